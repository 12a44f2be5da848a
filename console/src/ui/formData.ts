import { ApiError } from "../api/client";

export const text = (form: FormData, name: string) => String(form.get(name) ?? "").trim();
export const number = (form: FormData, name: string) => (text(form, name) ? Number(text(form, name)) : null);
export const invalid = (field: string, message: string) => new ApiError(`${field}: ${message}`, 422, field);
