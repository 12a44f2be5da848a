import { useMutation } from "@tanstack/react-query";
import { createContext, type ReactNode, use, useId, useState } from "react";
import { ApiError } from "../api/client";
import { refresh } from "../api/queries";
import { sentence } from "./format";
import { Notice } from "./States";

type Fault = { field?: string; message: string };
const FaultContext = createContext<Fault | undefined>(undefined);

export const text = (form: FormData, name: string) => String(form.get(name) ?? "").trim();
export const number = (form: FormData, name: string) => (text(form, name) ? Number(text(form, name)) : null);
export const invalid = (field: string, message: string) => new ApiError(`${field}: ${message}`, 422, "invalid", field);

/** Put the error at the control that the server named, if this form has it. */
function locate(error: Error, form: HTMLFormElement): Fault {
  const field = error instanceof ApiError ? error.field?.split(/[.[]/)[0] : undefined;
  const control = field && form.querySelector<HTMLElement>(`[name="${CSS.escape(field)}"]`);
  if (!control) return { message: sentence(error.message) };
  control.closest("details")?.setAttribute("open", "");
  control.focus();
  return { field, message: sentence(error.message.replace(`${field}: `, "")) };
}

export type FormProps<T> = {
  submit: string;
  danger?: boolean;
  run: (form: FormData) => Promise<T>;
  onDone?: (result: T) => unknown;
  onCancel?: () => void;
  children?: ReactNode;
};

export function Form<T>({ submit, danger, run, onDone, onCancel, children }: FormProps<T>) {
  const [fault, setFault] = useState<Fault>();
  const { mutate, isPending } = useMutation({
    mutationFn: async (form: HTMLFormElement) => run(new FormData(form)),
    onMutate: () => setFault(undefined),
    onError: (error, form) => setFault(locate(error, form)),
    onSuccess: async (result) => {
      await onDone?.(result);
      void refresh();
    },
  });
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!isPending) mutate(event.currentTarget);
      }}
    >
      <FaultContext value={fault}>{children}</FaultContext>
      {fault && !fault.field && (
        <div role="alert">
          <Notice tone="bad" title={fault.message} />
        </div>
      )}
      <footer>
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
        <button type="submit" className={danger ? "primary danger" : "primary"} aria-busy={isPending}>
          {submit}
        </button>
      </footer>
    </form>
  );
}

export function FieldError({ name, id }: { name: string; id?: string }) {
  const fault = use(FaultContext);
  return (
    fault?.field === name && (
      <p id={id} className="fault" role="alert">
        {fault.message}
      </p>
    )
  );
}

type Control = { id: string; name: string; "aria-describedby": string; "aria-invalid": boolean; spellCheck: false };
type FieldProps = { label: string; name: string; hint?: ReactNode; children: (props: Control) => ReactNode };

export function Field({ label, name, hint, children }: FieldProps) {
  const id = useId();
  const faulty = use(FaultContext)?.field === name;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, name, "aria-describedby": `${id}-note`, "aria-invalid": faulty, spellCheck: false })}
      <FieldError name={name} id={`${id}-note`} />
      {hint && !faulty && (
        <p id={`${id}-note`} className="muted">
          {hint}
        </p>
      )}
    </div>
  );
}

type ChoiceProps = { label: ReactNode; hint?: string } & React.ComponentProps<"input">;

export function Choice({ label, hint, type = "checkbox", ...input }: ChoiceProps) {
  return (
    <label className="choice">
      <input type={type} {...input} />
      <span>
        {label} {hint && <small className="muted">{hint}</small>}
      </span>
    </label>
  );
}
