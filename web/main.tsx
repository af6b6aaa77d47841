import { render, type VNode } from "preact";
import { Login } from "./app/login.ts";
import { watchRoute } from "./app/route.ts";
import { Shell } from "./app/shell.tsx";
import { applyTheme } from "./app/theme.tsx";
import { LoginPage } from "./pages/login.tsx";

const login = new Login();
const route = watchRoute();

function App(): VNode | null {
  if (login.username.value === undefined) return null;
  return login.username.value === null ? <LoginPage login={login} /> : <Shell login={login} route={route.value} />;
}

applyTheme();
render(<App />, document.body);
