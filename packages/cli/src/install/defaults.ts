/** What `install` gives to `serve` where a flag is left out. */
export const INSTALLED = {
  dataDir: "/var/lib/bundlewright",
  host: "0.0.0.0",
  proxyPort: "80",
  httpsPort: "443",
  user: "bundlewright",
};
