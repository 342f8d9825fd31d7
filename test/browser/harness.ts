import axe from "axe-core";
import { SaxesParser } from "saxes";
import { afterAll, afterEach, expect } from "vitest";
import { openBrowser } from "../../scripts/bench/console/chromium.js";
import { openConsole } from "../support/console.js";

/** Would show, as a dialog, if it ever got into a page as markup. */
export const SCRIPT = `<script>alert(1)</script><img src=x onerror=alert(2)>`;

const WIDE = { width: 1280, height: 800 };
const NARROW = { width: 375, height: 700 };

/** A console with a browser on it. A test fails if a page throws, breaks its policy, or asks anything of another host. */
export async function browse(flags: readonly string[], cwd?: string) {
  const [{ url, close }, browser] = await Promise.all([openConsole(flags, { cwd }), openBrowser()]);
  const page = await browser.newPage({
    baseURL: url,
    viewport: WIDE,
    permissions: ["clipboard-read", "clipboard-write"],
  });
  page.setDefaultTimeout(120_000);
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on("console", (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()));
  page.on(
    "request",
    (request) =>
      /^(data|blob):/.test(request.url()) || request.url().startsWith(`${url}/`) || faults.push(request.url()),
  );
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => Promise.all([browser.close(), close()]));

  const see = (text: string | RegExp) => page.locator("main").getByText(text).first().waitFor();
  const named = (role: Parameters<typeof page.getByRole>[0], name: string) =>
    page.getByRole(role, { name, exact: true });
  return {
    page,
    see,
    link: (name: string) => named("link", name),
    button: (name: string) => named("button", name),
    field: (label: string) => page.getByLabel(label, { exact: true }),
    seeStatus: (status: string) => page.getByRole("status").getByText(status, { exact: true }).waitFor(),

    /** The text of each cell of a table's body. */
    async cells(label: string) {
      const table = named("region", label);
      await table.waitFor();
      return table.evaluate((region) =>
        [...region.querySelectorAll("tbody tr")].map((row) => [...row.children].map((cell) => cell.textContent)),
      );
    },

    /** The words of the picture with this title, once the browser has shown that it can draw it. */
    async picture(title: string | RegExp) {
      const image = page.getByRole("img", { name: title });
      await image.evaluate((element: HTMLImageElement) => element.decode());
      const source = await image.getAttribute("src");
      const words: string[] = [];
      const parser = new SaxesParser();
      parser.on("text", (text) => words.push(text));
      parser.write(decodeURIComponent(source.slice(source.indexOf(",") + 1))).close();
      return words.join("\n");
    },

    /** Wide and light, then narrow and dark: axe finds nothing serious, and nothing pushes the page sideways. */
    async expectAccessible() {
      await page.locator(".loading, [aria-busy=true]").first().waitFor({ state: "detached" });
      if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
      for (const [colorScheme, size] of [
        ["dark", NARROW],
        ["light", WIDE],
      ] as const) {
        await Promise.all([page.emulateMedia({ colorScheme }), page.setViewportSize(size)]);
        const { violations } = await page.evaluate<axe.AxeResults>("axe.run({ resultTypes: ['violations'] })");
        const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
        expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0]?.html} ${nodes[0]?.failureSummary}`)).toEqual([]);
        expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(size.width);
      }
    },
  };
}
