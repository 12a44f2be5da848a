import { IconButton } from "./Icon";

const KEY = "hookline-theme";
const root = document.documentElement;

// A frame in another site's page may be denied storage. The choice then lasts as long as the page.
function storage(): Storage | undefined {
  try {
    return localStorage;
  } catch {
    return undefined;
  }
}

root.dataset.theme = storage()?.getItem(KEY) ?? "";

function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  root.dataset.theme = next === system ? "" : next;
  storage()?.setItem(KEY, root.dataset.theme);
}

export function ThemeSwitch() {
  return <IconButton icon="theme" label="Switch between light and dark" onClick={switchTheme} />;
}
