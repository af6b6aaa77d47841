import type { VNode } from "preact";
import type { Monitor } from "./monitor.ts";
import { hrefOf } from "./route.ts";
import { useServices } from "./services.ts";

/** What anyone must know before trusting a reply, with the way to mend it. */
export function Banner({ onStatusPage }: { onStatusPage: boolean }): VNode | null {
  const notice = noticeOf(useServices().monitor);
  if (!notice) return null;
  const [text, link] = notice;
  return (
    <div class="banner" role="status">
      <span>{text}</span>
      {link && !onStatusPage && <a href={hrefOf("status")}>{link}</a>}
    </div>
  );
}

function noticeOf(monitor: Monitor): [text: string, link?: string] | undefined {
  const status = monitor.status.value;
  const pull = monitor.models.value?.pull;
  if (monitor.error.value) return ["The gateway is not answering. Check that it runs; this page keeps trying."];
  if (monitor.switchingTo.value) return [`Loading ${monitor.switchingTo.value}. Messages wait until it is ready.`];
  if (status?.status === "failed") return ["The model could not be loaded.", "See why"];
  if (status?.status === "loading") return ["The model is loading. Messages wait until it is ready."];
  if (!status?.scripted) return undefined;
  const isEmbedder = monitor.models.value?.models.some(({ name, embeds }) => embeds && name === pull?.name);
  if (pull?.state === "running" && !isEmbedder)
    return [`Downloading ${pull.name}. The scripted model answers until then.`, "Progress"];
  return ["This is the scripted test model: it only repeats what you say.", "Get a real model"];
}
