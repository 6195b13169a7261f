import { recall, remember } from "./preferences";

export const themes = { system: "Same as this device", light: "Light", dark: "Dark" };

export const currentTheme = () => recall("theme") ?? "system";

export function applyTheme(theme: string) {
  document.documentElement.dataset.theme = theme;
}

export function chooseTheme(theme: string) {
  remember("theme", theme);
  applyTheme(theme);
}
