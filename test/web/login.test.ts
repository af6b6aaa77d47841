import { expect } from "bun:test";
import type { Page } from "playwright-core";
import { until } from "../support/gateway.ts";
import { ask, browserTest, button, link, messageBox, shows, signIn, useBrowser } from "./browser.ts";

const visit = useBrowser();

/** Merges `changes` into the login that the tabs share, and gives it as it was. */
function editLogin(page: Page, changes: Record<string, unknown>): Promise<{ refreshToken: string }> {
  return page.evaluate(async (changes) => {
    const settled = (request: IDBRequest): Promise<any> =>
      new Promise((resolve) => request.addEventListener("success", () => resolve(request.result)));
    const database: IDBDatabase = await settled(indexedDB.open("keyval-store"));
    const store = database.transaction("keyval", "readwrite").objectStore("keyval");
    const cursor: IDBCursorWithValue = await settled(store.openCursor());
    await settled(cursor.update({ ...cursor.value, ...changes }));
    return cursor.value;
  }, changes);
}

browserTest("the first load is under 150 KB, all from the gateway, with no secure context", async () => {
  await using web = await visit({ signIn: false });
  await signIn(web.page);
  await shows(web.page, "scripted test model");
  const loaded = await web.page.evaluate(() =>
    [...performance.getEntriesByType("navigation"), ...performance.getEntriesByType("resource")].map((entry) => ({
      url: entry.name,
      bytes: (entry as PerformanceResourceTiming).transferSize,
    })),
  );
  const bytes = loaded.reduce((sum, entry) => sum + entry.bytes, 0);
  expect(bytes).toBeWithin(30_000, 150_000);
  expect(loaded.filter(({ url }) => !url.startsWith(web.url) || /docs|highlight/.test(url))).toEqual([]);
  expect(await web.page.evaluate(() => isSecureContext)).toBe(false);
});

browserTest("a wrong password is named; signing in and out reaches every tab", async () => {
  await using web = await visit({ signIn: false, expectedErrors: /401/ });
  const { page, context, gateway } = web;
  const other = await context.newPage();
  await other.goto(`${web.url}#/queue`);
  await page.getByLabel("Password").fill("wrong");
  await button(page, "Sign in").click();
  await shows(page, "The username or password is wrong.");

  await signIn(page);
  await shows(other, "Nothing is running");
  const { refreshToken } = await editLogin(page, {});
  const loggedOut = page.waitForResponse("**/api/auth/logout");
  await button(page, "Sign out").click();
  await button(other, "Sign in").waitFor();
  await loggedOut;
  await expect(gateway.client.auth.refresh(refreshToken)).rejects.toMatchObject({ status: 401 });
});

browserTest("tabs that all need a new token spend the refresh token once", async () => {
  await using web = await visit();
  const tabs = [web.page, await web.context.newPage(), await web.context.newPage()];
  for (const tab of tabs) await tab.goto(web.url);

  // The refresh is held back until every tab is waiting for it.
  const spent: string[] = [];
  const release = Promise.withResolvers<void>();
  await web.context.route("**/api/auth/refresh", async (route) => {
    spent.push(route.request().postDataJSON().refreshToken);
    await release.promise;
    await route.continue();
  });
  await editLogin(web.page, { renewAt: 0 });
  await Promise.all(tabs.map((tab) => link(tab, "Queue").click()));
  for (const tab of tabs) await shows(tab, "Loading the queue");
  await until(() => spent.length > 0);
  release.resolve();

  for (const tab of tabs) await shows(tab, "Nothing is running");
  expect(spent).toHaveLength(1);
});

browserTest("a refused token is renewed unseen, and an ended login keeps the draft", async () => {
  await using web = await visit({ expectedErrors: /401/ });
  const { page, gateway } = web;
  await editLogin(page, { accessToken: "refused" });
  await ask(page, "hello");

  await messageBox(page).fill("half a thought");
  await gateway.client.auth.logout((await editLogin(page, {})).refreshToken);
  await editLogin(page, { renewAt: 0 });
  await page.reload();
  await shows(page, "Your login has ended");
  await signIn(page);
  expect(await messageBox(page).inputValue()).toBe("half a thought");
});
