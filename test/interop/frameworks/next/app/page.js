export const dynamic = "force-dynamic";

export default function Page() {
  return <h1>{`Rendered on ${process.env.BUNDLE_NAME}`}</h1>;
}
