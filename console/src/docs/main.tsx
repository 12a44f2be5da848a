import { createRoot } from "react-dom/client";
import { MOUNT } from "../mount";
import { Failure, Loading } from "../ui/Loading";
import { Reference } from "./Reference";
import "../styles/docs.css";

const root = createRoot(document.getElementById("root") as HTMLElement);
root.render(<Loading rows={12} />);
fetch(`${MOUNT}/openapi.json`)
  .then((response) =>
    response.ok ? response.json() : Promise.reject(new Error(`the server answered ${response.status}`)),
  )
  .then((found) => root.render(<Reference document={found} />))
  .catch((error) => root.render(<Failure error={error} retry={() => location.reload()} />));
