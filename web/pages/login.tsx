import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Login } from "../app/login.ts";
import { Field, Form } from "../ui/form.tsx";
import { useAction, useTitle } from "../ui/hooks.ts";
import { Logo } from "../ui/logo.tsx";
import { Problem } from "../ui/states.tsx";

export function LoginPage({ login }: { login: Login }): VNode {
  const { busy, error, run } = useAction();
  const password = useRef<HTMLInputElement>(null);
  useTitle("Sign in");
  useEffect(() => {
    password.current?.focus();
    if (error) password.current?.select();
  }, [error]);

  const signIn = (data: FormData): Promise<void> =>
    run(() => login.signIn({ username: String(data.get("username")).trim(), password: String(data.get("password")) }));

  return (
    <main class="login">
      <Form class="stack" onSubmit={signIn}>
        <header>
          <Logo size={44} />
          <h1>LiteRTLM Gateway</h1>
          {login.expired.value && <p class="muted">Your login has ended. Sign in to go on.</p>}
        </header>
        <Field label="Username">
          {(control) => (
            <input
              {...control}
              class="input"
              name="username"
              defaultValue="admin"
              required
              autocomplete="username"
              autocapitalize="none"
            />
          )}
        </Field>
        <Field label="Password">
          {(control) => (
            <input
              {...control}
              ref={password}
              class="input"
              name="password"
              type="password"
              required
              autocomplete="current-password"
            />
          )}
        </Field>
        <Problem error={error} />
        <button type="submit" class="button primary" disabled={busy}>
          Sign in
        </button>
        <small>
          The password was printed at the first start. To set a new one, run <code>litertlm-gateway password</code>.
        </small>
      </Form>
    </main>
  );
}
