import { CONSOLE_PATH, MOUNT } from "../mount";

const tokenInAddress = () => new URLSearchParams(location.hash.slice(1)).get("token");

/** The token of the link that opened this page. It leaves the address before the router or the history keeps it. */
export const linkToken = tokenInAddress();

// The server also answers without its public path, but the session's cookie is sent only below it.
const path = location.pathname.startsWith(CONSOLE_PATH) ? location.pathname : MOUNT + location.pathname;
history.replaceState(null, "", path + location.search);

// A link opened where the console already is changes only the fragment, which loads nothing.
addEventListener("popstate", (event) => {
  if (!tokenInAddress()) return;
  event.stopImmediatePropagation();
  location.reload();
});
