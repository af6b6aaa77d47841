import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Login } from "../app/login.ts";
import { Field, Form } from "../ui/form.tsx";
import { useAction, useTitle } from "../ui/hooks.ts";
import { Logo } from "../ui/logo.tsx";
import { Problem } from "../ui/states.tsx";

export function LoginPage({ login }: { login: Login }): VNode {
  const { busy, error, run } = useAction();
  const password = useRef<HTMLInputElement>(null);
  const [withKey, setWithKey] = useState(false);
  useTitle("Sign in");
  useEffect(() => {
    password.current?.focus();
    if (error) password.current?.select();
  }, [error, withKey]);

  function signIn(data: FormData): Promise<void> {
    const [username, secret] = [String(data.get("username")).trim(), String(data.get("password"))];
    return run(() => (withKey ? login.signInWithKey(secret.trim()) : login.signIn({ username, password: secret })));
  }

  return (
    <main class="login">
      <Form class="stack" onSubmit={signIn}>
        <header>
          <Logo size={44} />
          <h1>LiteRTLM Gateway</h1>
          {login.expired.value && <p class="muted">Your login has ended. Sign in to go on.</p>}
        </header>
        {!withKey && (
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
        )}
        <Field key={withKey} label={withKey ? "API key" : "Password"}>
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
        <button type="button" class="button" onClick={() => setWithKey(!withKey)}>
          {withKey ? "I am the administrator" : "I have a key"}
        </button>
        <small>
          {withKey ? (
            "The administrator makes keys, on the page API keys."
          ) : (
            <>
              The password was printed at the first start. The gateway’s command <code>password</code> sets a new one.
            </>
          )}
        </small>
      </Form>
    </main>
  );
}
