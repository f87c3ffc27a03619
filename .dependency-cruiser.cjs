// Each folder of shared/ imports only from those listed after it.
const layers = [
  "engine",
  "jobs",
  "report",
  "models",
  "search",
  "optimize",
  "losses",
  "onnx",
  "moments",
  "profile",
  "features",
  "results",
  "join",
  "summaries",
  "table",
  "pass",
  "kernels",
  "store",
  "config",
  "base",
];

module.exports = {
  forbidden: [
    ...layers.slice(1).map((layer, index) => ({
      name: `${layer}-imports-downwards`,
      severity: "error",
      from: { path: `^shared/${layer}/` },
      to: { path: `^shared/(${layers.slice(0, index + 1).join("|")})/` },
    })),
    {
      name: "models-are-independent",
      severity: "error",
      from: { path: "^shared/models/([^/]+)/" },
      to: { path: "^shared/models/[^/]+/", pathNot: "^shared/models/$1/" },
    },
    {
      name: "only-the-registry-names-models",
      severity: "error",
      from: { pathNot: "^shared/models/([^/]+/|registry\\.ts$)" },
      to: { path: "^shared/models/[^/]+/" },
    },
    {
      name: "shared-knows-no-host",
      severity: "error",
      from: { path: "^shared/" },
      to: { path: "^(cli|functions|infra)/" },
    },
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
  ],
  options: { parser: "swc", doNotFollow: { path: "node_modules" }, exclude: { path: "node_modules" } },
};
