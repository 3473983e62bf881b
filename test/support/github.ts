import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { unescape as decode } from "node:querystring";
import { buffer, json } from "node:stream/consumers";
import { onTestFinished } from "vitest";

const repository = "acme/bundles";
const defaults = { name: null, body: null, draft: false, prerelease: false, target_commitish: "main" };
const refusedByGit = /[^!-~\u0080-\uffff]|[~^:?*[\\]|\.\.|@\{|\.$|\.lock(\/|$)|(^|\/)(\.|\/|$)/;

const failure = (status, message, errors) => ({
  status,
  body: { message, errors, documentation_url: "https://docs.github.com/rest", status: String(status) },
});
const notFound = failure(404, "Not Found");
const invalid = (resource, ...errors) =>
  failure(
    422,
    "Validation Failed",
    errors.map((error) => ({ resource, code: "custom", ...error })),
  );
const remove = (list, item) => list.splice(list.indexOf(item), 1);

/** GitHub documents that it renames files, but not how: these rules follow what its users report. */
const storedName = (name) =>
  name
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\w+@-]+/g, ".")
    .replace(/\.$/, "")
    .replace(/^\./, "default.");

/** Starts a stand-in for GitHub's Releases API that is closed when the test is over. */
export async function startGitHub({ immutable = false, isPrivate = true, pageLimit = 100 } = {}) {
  const [token, readOnlyToken] = ["write", "read"].map((access) => `ghs_${access}_${randomUUID()}`);
  const releases = [];
  const github = {
    apiUrl: "",
    repository,
    token,
    readOnlyToken,
    releases,
    requests: [],
    intercept: undefined,
  };
  const origins = {};
  const signedAssets = new Map();
  const spentTags = new Set();
  // High enough to leave small ids to tests that add releases themselves.
  let lastId = 1_000_000;

  const releasesUrl = (server) => `${origins[server]}/repos/${repository}/releases`;
  const isFrozen = (release) => immutable && !release.draft;
  const published = (tag) => releases.find((release) => !release.draft && release.tag_name === tag);

  const showAsset = ({ bytes, ...asset }) => ({
    ...asset,
    url: `${releasesUrl("api")}/assets/${asset.id}`,
    digest: asset.state === "uploaded" ? `sha256:${createHash("sha256").update(bytes).digest("hex")}` : null,
    // A test may set a stored digest: assets from before GitHub computed digests have null.
    ...("digest" in asset && { digest: asset.digest }),
  });

  const showRelease = (release) => ({
    ...defaults,
    ...release,
    url: `${releasesUrl("api")}/${release.id}`,
    assets_url: `${releasesUrl("api")}/${release.id}/assets`,
    upload_url: `${releasesUrl("uploads")}/${release.id}/assets{?name,label}`,
    html_url: `${origins.api}/${repository}/releases/tag/${release.draft ? `untagged-${release.id}` : release.tag_name}`,
    immutable: isFrozen(release),
    // Only the list of a release's assets shows unfinished uploads.
    assets: release.assets.filter(({ state }) => state === "uploaded").map(showAsset),
  });

  function paginate(url, items, show) {
    const number = (name) => Math.max(0, Number.parseInt(url.searchParams.get(name), 10));
    const size = Math.min(number("per_page") || 30, pageLimit);
    const page = number("page") || 1;
    const last = Math.ceil(items.length / size);
    const pages = {
      ...(page > 1 && { prev: page - 1, first: 1 }),
      ...(page < last && { next: page + 1, last }),
    };
    const links = Object.entries(pages).map(([relation, target]) => {
      const link = new URL(url);
      link.searchParams.set("page", target);
      return `<${link}>; rel="${relation}"`;
    });
    const body = items.slice((page - 1) * size, page * size).map(show);
    return { body, headers: links.length > 0 ? { link: links.join(", ") } : {} };
  }

  function tagRefusal({ tag_name: tag, draft }, stored) {
    const refuse = (error) => invalid("Release", { field: "tag_name", ...error });
    if (typeof tag !== "string") return failure(422, `Invalid request.\n\n"tag_name" wasn't supplied.`);
    if (refusedByGit.test(tag)) {
      const reasons = ["tag_name is not a valid tag", "tag_name is not well-formed"];
      const errors = reasons.map((message) => ({ field: "tag_name", message }));
      return invalid(
        "Release",
        ...errors,
        ...(draft ? [] : [{ message: "Published releases must have a valid tag" }]),
      );
    }
    if (stored && isFrozen(stored) && (draft || tag !== stored.tag_name)) {
      return invalid("Release", {
        message: `${draft ? "state" : "tag_name"} cannot be changed when release is immutable`,
      });
    }
    if (draft) return;
    if (spentTags.has(tag)) return refuse({ message: "tag_name was used by an immutable release" });
    if (published(tag) && published(tag) !== stored) return refuse({ code: "already_exists" });
  }

  async function saveRelease(request, stored) {
    const input = await json(request).catch(() => undefined);
    if (!input || typeof input !== "object") return failure(400, "Problems parsing JSON");
    const fields = Object.entries(input).filter(
      ([key]) => key === "tag_name" || Object.hasOwn(defaults, key),
    );
    const release = {
      ...(stored ?? { id: ++lastId, ...defaults, assets: [] }),
      ...Object.fromEntries(fields),
    };
    const refusal = tagRefusal(release, stored);
    if (refusal) return refusal;
    if (stored) Object.assign(stored, release);
    else releases.push(release);
    return { status: stored ? 200 : 201, body: showRelease(release) };
  }

  function deleteRelease(release) {
    if (isFrozen(release)) spentTags.add(release.tag_name);
    remove(releases, release);
    return { status: 204 };
  }

  async function uploadAsset(request, url, release) {
    const { "content-length": length, "content-type": type } = request.headers;
    const name = storedName(url.searchParams.get("name") ?? "");
    const refuse = (error) => invalid("ReleaseAsset", error);
    if (length === undefined) return failure(400, "Bad Content-Length");
    if (!type) return failure(400, "Invalid Content-Type");
    if (!name) return failure(400, "Invalid name for request");
    if (isFrozen(release)) return failure(422, "Cannot upload assets to an immutable release.");
    if (Number(length) === 0)
      return refuse({ field: "size", message: "size must be greater than or equal to 1" });
    if (release.assets.some((asset) => asset.name === name))
      return refuse({ code: "already_exists", field: "name" });
    const asset = {
      id: ++lastId,
      name,
      state: "starter",
      size: 0,
      bytes: Buffer.alloc(0),
      content_type: type,
    };
    release.assets.push(asset);
    const bytes = await buffer(request).catch(() => undefined);
    if (!bytes) return failure(502, "Bad Gateway");
    if (!releases.includes(release) || !release.assets.includes(asset)) return notFound;
    if (isFrozen(release)) {
      remove(release.assets, asset);
      return failure(422, "Cannot upload assets to an immutable release.");
    }
    return {
      status: 201,
      body: showAsset(Object.assign(asset, { state: "uploaded", size: bytes.length, bytes })),
    };
  }

  function getAsset(request, asset) {
    if (!request.headers.accept?.includes("application/octet-stream")) return { body: showAsset(asset) };
    const signature = randomUUID();
    signedAssets.set(signature, asset.id);
    return { status: 302, headers: { location: `${origins.storage}/assets/${asset.id}?sig=${signature}` } };
  }

  function deleteAsset(release, asset) {
    if (isFrozen(release))
      return invalid("ReleaseAsset", { message: "Cannot delete asset from an immutable release" });
    remove(release.assets, asset);
    return { status: 204 };
  }

  function route(server, request, url, path, mayWrite) {
    const visible = releases.filter(({ draft }) => mayWrite || !draft);
    const id = Number(/\d+/.exec(path));
    const release = visible.find((release) => release.id === id);
    const holder = visible.find(({ assets }) => assets.some((asset) => asset.id === id));
    const asset = holder?.assets.find((asset) => asset.id === id);
    const tagged = visible.find(
      ({ draft, tag_name }) => !draft && decode(path) === `/releases/tags/${tag_name}`,
    );
    const routes = {
      "api GET ": () => ({
        body: {
          id: 1,
          name: "bundles",
          full_name: repository,
          owner: { login: "acme" },
          private: isPrivate,
          default_branch: "main",
        },
      }),
      "api GET /releases": () => paginate(url, visible.toReversed(), showRelease),
      "api POST /releases": () => saveRelease(request),
      "api GET /releases/tags/:tag": () => tagged && { body: showRelease(tagged) },
      "api GET /releases/:id": () => release && { body: showRelease(release) },
      "api PATCH /releases/:id": () => release && saveRelease(request, release),
      "api DELETE /releases/:id": () => release && deleteRelease(release),
      "api GET /releases/:id/assets": () => release && paginate(url, release.assets, showAsset),
      "api GET /releases/assets/:id": () => asset && getAsset(request, asset),
      "api DELETE /releases/assets/:id": () => asset && deleteAsset(holder, asset),
      "uploads POST /releases/:id/assets": () => release && uploadAsset(request, url, release),
    };
    const pattern = path.replace(/\/tags\/.+/, "/tags/:tag").replace(/\/\d+/, "/:id");
    return routes[`${server} ${request.method} ${pattern}`]?.() ?? notFound;
  }

  function serveRest(server, request, url) {
    const { authorization, "user-agent": userAgent } = request.headers;
    // GitHub gives this one refusal as text, not as JSON.
    if (!userAgent)
      return {
        status: 403,
        body: "Request forbidden by administrative rules. Please make sure your request has a User-Agent header",
      };
    const given = /^(?:bearer|token) (.+)$/i.exec(authorization ?? "")?.[1];
    if (authorization && given !== token && given !== readOnlyToken) return failure(401, "Bad credentials");
    const [, name, path] = /^\/repos\/([^/]+\/[^/]+)(.*)$/.exec(url.pathname) ?? [];
    if (name?.toLowerCase() !== repository || (isPrivate && !given)) return notFound;
    if (request.method !== "GET" && given !== token) {
      return given
        ? failure(403, "Resource not accessible by integration")
        : failure(401, "Requires authentication");
    }
    return route(server, request, url, path, given === token);
  }

  function serveStorage({ headers }, url) {
    if (headers.authorization) return { status: 400, body: "Only one auth mechanism allowed" };
    const id = signedAssets.get(url.searchParams.get("sig"));
    if (!id || url.pathname !== `/assets/${id}`) return { status: 403, body: "The signature does not match" };
    const asset = releases.flatMap(({ assets }) => assets).find((asset) => asset.id === id);
    if (asset?.state !== "uploaded") return { status: 404, body: "The object does not exist" };
    const bytes = Buffer.from(asset.bytes);
    const common = { "accept-ranges": "bytes", "content-type": "application/octet-stream" };
    const [, from, to] = /^bytes=(\d*)-(\d*)$/.exec(headers.range ?? "") ?? [];
    if (!from && !to) return { body: bytes, headers: common };
    const start = from ? Number(from) : Math.max(0, bytes.length - Number(to));
    const end = Math.min(from && to ? Number(to) : Infinity, bytes.length - 1);
    if (start > end) return { status: 416, headers: { "content-range": `bytes */${bytes.length}` } };
    const range = `bytes ${start}-${end}/${bytes.length}`;
    return {
      status: 206,
      body: bytes.subarray(start, end + 1),
      headers: { ...common, "content-range": range },
    };
  }

  for (const server of ["api", "uploads", "storage"]) {
    const listener = createServer(async (request, response) => {
      const { method, url: path } = request;
      github.requests.push({ server, method, path, authorization: request.headers.authorization });
      if (server !== "storage" && (await github.intercept?.(request, response)) === true) return;
      const url = new URL(origins[server] + path);
      send(
        response,
        server === "storage" ? serveStorage(request, url) : await serveRest(server, request, url),
      );
    });
    await once(listener.listen(0, "127.0.0.1"), "listening");
    origins[server] = `http://127.0.0.1:${listener.address().port}`;
    onTestFinished(async () => {
      listener.close().closeAllConnections();
      await once(listener, "close");
    });
  }
  return Object.assign(github, { apiUrl: origins.api });
}

function send(response, { status = 200, headers = {}, body = "" }) {
  const isJson = typeof body !== "string" && !Buffer.isBuffer(body);
  response.statusCode = status;
  if (isJson) response.setHeader("content-type", "application/json; charset=utf-8");
  response.setHeaders(new Headers(headers)).end(isJson ? JSON.stringify(body) : body);
}
