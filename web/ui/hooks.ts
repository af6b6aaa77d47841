import { useCallback, useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../src/errors.ts";

export interface Resource<T> {
  /** The last value that arrived. It stays through a failed reload. */
  value?: T;
  error?: string;
  reload(): Promise<void>;
}

/** Loads at once and whenever `key` changes; with `everyMs`, also that often while the tab is in view. */
export function useResource<T>(load: () => Promise<T>, options: { everyMs?: number; key?: unknown } = {}): Resource<T> {
  const { everyMs, key } = options;
  const [state, setState] = useState<{ value?: T; error?: string }>({});
  const latest = useRef({ load, request: 0 });
  latest.current.load = load;

  const reload = useCallback(async (): Promise<void> => {
    const request = ++latest.current.request;
    const outcome = await latest.current.load().then(
      (value) => ({ value, error: undefined }),
      (error: unknown) => ({ error: messageOf(error) }),
    );
    if (request === latest.current.request) setState((before) => ({ ...before, ...outcome }));
  }, []);

  useEffect(() => {
    if (everyMs !== undefined) return poll(reload, everyMs);
    void reload();
  }, [everyMs, key]);

  return { ...state, reload };
}

/** Runs `task` now, and again after each pause while the tab is in view. Returns the way to stop. */
export function poll(task: () => Promise<void>, pauseMs: number): () => void {
  let timer: number | undefined;
  let stopped = false;
  async function run(): Promise<void> {
    await task();
    clearTimeout(timer);
    if (!stopped) timer = window.setTimeout(runIfVisible, pauseMs);
  }
  function runIfVisible(): void {
    if (!document.hidden) void run();
  }
  document.addEventListener("visibilitychange", runIfVisible);
  void run();
  return () => {
    stopped = true;
    clearTimeout(timer);
    document.removeEventListener("visibilitychange", runIfVisible);
  };
}

export interface Action {
  busy: boolean;
  error?: string;
  run(task: () => Promise<unknown>): Promise<void>;
}

/** The state of something that a person asked for: under way, or failed and why. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  async function run(task: () => Promise<unknown>): Promise<void> {
    setState({ busy: true });
    try {
      await task();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error: messageOf(error) });
    }
  }
  return { ...state, run };
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · LiteRTLM Gateway`;
  }, [title]);
}
