import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { build } from "../support/bundles.ts";
import { installed, project, tempFolder } from "../support/folders.ts";
import { cli, resultOf, succeed } from "../support/programs.ts";
import { loadTool } from "./tools.ts";

const MARKUP = "<img src=x onerror=\"document.title='run'\">&amp;";
const LICENCES = [
  "MIT",
  "(MIT OR Apache-2.0)",
  "SEE LICENSE IN a file",
  "UNLICENSED",
  { type: "ISC" },
  undefined,
];

function sample() {
  const names = LICENCES.map((_, at) => `@s/p${at}`);
  const packages = names.map((name, at) =>
    installed(`node_modules/${name}`, "1.0.0+b", { license: LICENCES[at] }),
  );
  const tree = {
    [`${MARKUP}.txt`]: "x".repeat(100_000),
    "node_modules/large/package.json": { name: `</table>${MARKUP}`, version: "</pre><h1>" },
    "node_modules/large/index.js": " ".repeat(300_000),
  };
  const dependencies = Object.fromEntries([...names, "large"].map((name) => [name, "*"]));
  return build(project(Object.assign(tree, ...packages), { dependencies }), {
    config: { description: `</pre>${MARKUP}` },
  });
}

test("the list of components is valid CycloneDX 1.6", async () => {
  const { Validation, Spec } = loadTool("@cyclonedx/cyclonedx-library");
  const validator = new Validation.JsonStrictValidator(Spec.Version.v1dot6);
  const sbom = await succeed([process.execPath, cli, "inspect", (await sample()).path, "--sbom"]);
  expect(JSON.parse(sbom).components).toHaveLength(7);
  expect(await validator.validate(sbom)).toBeNull();
  expect(await validator.validate(sbom.replace('"library"', '"nonsense"'))).not.toBeNull();
});

test("in Chromium, the page loads nothing else, draws areas by size, and shows names as text", async () => {
  const { path } = await resultOf([
    "inspect",
    (await sample()).path,
    "--html",
    join(tempFolder(), "page.html"),
  ]);
  const executablePath = (await succeed(["sh", "-c", "command -v chromium"])).trim();
  // No name resolves, so the browser's own services reach nothing.
  const args = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"];
  const browser = await loadTool("playwright-core").chromium.launch({ executablePath, args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(path).href);

  expect([
    requests.length,
    await page.title(),
    await page.locator("img, script").count(),
    await page.locator("h1").count(),
  ]).toEqual([1, "shop 1.4.0", 0, 1]);
  expect(await page.locator("td").first().textContent()).toBe(`</table>${MARKUP}`);
  expect(await page.locator(".tile").allTextContents()).toContain(`${MARKUP}.txt 100.0 kB`);
  const areaOf = async (text) => {
    const { width, height } = await page.locator(".tile.top", { hasText: text }).boundingBox();
    return width * height;
  };
  expect((await areaOf("large")) / (await areaOf("the app"))).toBeCloseTo(3, 0);
});
