import { build } from "esbuild";

/** Bundles the functions and the construct. `forNode` holds the options that all bundles share. */
export function buildAws(forNode) {
  return Promise.all([
    // One asset for all functions, split so that each loads only what it uses.
    build({
      ...forNode,
      entryPoints: ["start", "reduce", "map", "finish"].map((name) => `functions/${name}.ts`),
      outdir: "dist/functions",
      outExtension: { ".js": ".mjs" },
      splitting: true,
      minifyWhitespace: true,
      lineLimit: 200,
    }),
    build({
      ...forNode,
      entryPoints: { cdk: "infra/index.ts", "cdk-app": "infra/app.ts" },
      outdir: "dist",
      external: ["aws-cdk-lib", "constructs"],
    }),
  ]);
}
