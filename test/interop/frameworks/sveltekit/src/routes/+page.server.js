import ms from "ms";

// `ms` is a production dependency, which the adapter leaves out of its output.
export const load = () => ({
  heading: `Rendered on ${process.env.BUNDLE_NAME}`,
  uptime: ms(process.uptime() * 1000),
});
