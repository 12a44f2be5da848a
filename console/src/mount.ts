/** The path of the server's public URL, such as "/hooks", or "". The server writes it into the page. */
export const MOUNT = document.querySelector<HTMLMetaElement>('meta[name="mount"]')?.content ?? "";
export const CONSOLE_PATH = `${MOUNT}/admin/webhooks`;
