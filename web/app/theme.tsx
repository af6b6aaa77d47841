import { Moon, Sun } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { IconButton } from "../ui/buttons.tsx";

type Theme = "light" | "dark";

const KEY = "theme";
const prefersDark = (): MediaQueryList => matchMedia("(prefers-color-scheme: dark)");
const systemTheme = (): Theme => (prefersDark().matches ? "dark" : "light");
const currentTheme = (): string => localStorage.getItem(KEY) ?? systemTheme();

export function applyTheme(): void {
  document.documentElement.dataset.theme = localStorage.getItem(KEY) ?? "system";
}

export function ThemeButton(): VNode {
  const [theme, setTheme] = useState(currentTheme);
  useEffect(() => {
    const query = prefersDark();
    query.onchange = () => setTheme(currentTheme());
    return () => {
      query.onchange = null;
    };
  }, []);
  const other: Theme = theme === "dark" ? "light" : "dark";
  function toggle(): void {
    // Choosing the system's theme goes back to following the system.
    if (other === systemTheme()) localStorage.removeItem(KEY);
    else localStorage.setItem(KEY, other);
    applyTheme();
    setTheme(other);
  }
  return <IconButton icon={other === "dark" ? Moon : Sun} label={`Use the ${other} theme`} onClick={toggle} />;
}
