// Compiles each AssemblyScript entry file to a module that holds its binary, so that every bundle carries its kernels.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "esbuild";

const SOURCES = "shared/kernels/assembly";
const GENERATED = "shared/kernels/generated";
const FLAGS = ["-O3", "--noAssert", "--runtime", "stub", "--enable", "simd,relaxed-simd", "--use", "abort="];
/** For files named *.shared.ts, whose instances share a memory between threads. They may hold no static data. */
const SHARED_FLAGS = ["--enable", "threads", "--importMemory", "--sharedMemory", "--maximumMemory", "65536"];
/** The code of a trainer's helper threads. As text, it starts alike from the source and from any bundle. */
const HELPER = { entry: "shared/models/trees/helper.ts", output: join(GENERATED, "trainer-helper.ts") };

const flagsFor = (file) => (file.endsWith(".shared.ts") ? [...FLAGS, ...SHARED_FLAGS] : FLAGS);

function sourceWithImports(file, seen = new Set()) {
  if (seen.has(file)) return "";
  seen.add(file);
  const text = readFileSync(file, "utf8");
  const imported = [...text.matchAll(/from "(\.[^"]+)"/g)].map(([, path]) => join(dirname(file), `${path}.ts`));
  return text + imported.map((path) => sourceWithImports(path, seen)).join("");
}

export async function compile(file) {
  const { default: asc } = await import("assemblyscript/asc");
  let binary;
  const { error, stderr } = await asc.main([file, "--outFile", "kernel.wasm", ...flagsFor(file)], {
    writeFile: (_name, bytes) => {
      binary = bytes;
    },
  });
  if (error) throw new Error(`${file} does not compile:\n${stderr}`);
  return Buffer.from(binary);
}

/** The signatures of a kernel's functions, so that the compiler checks every call. */
function exportsInterface(text) {
  const signatures = [...text.matchAll(/^export function (\w+)\(([^)]*)\): (\w+)/gm)].map(([, name, list, result]) => {
    const parameters = list.replace(/: \w+/g, ": number").replace(/\s+/g, " ");
    return `  ${name}(${parameters}): ${result === "void" ? "void" : "number"};\n`;
  });
  return `export interface Exports {\n${signatures.join("")}}\n`;
}

async function bundleHelper() {
  const options = { bundle: true, platform: "node", target: "node20", format: "cjs", minify: true, write: false };
  const { outputFiles } = await build({ ...options, entryPoints: [HELPER.entry] });
  const text = `const source: string = ${JSON.stringify(outputFiles[0].text)};\nexport default source;\n`;
  if (!existsSync(HELPER.output) || readFileSync(HELPER.output, "utf8") !== text) writeFileSync(HELPER.output, text);
}

export async function buildKernels() {
  mkdirSync(GENERATED, { recursive: true });
  for (const name of readdirSync(SOURCES).filter((entry) => entry.endsWith(".ts"))) {
    const [source, output] = [join(SOURCES, name), join(GENERATED, name)];
    const text = sourceWithImports(source);
    const digest = createHash("sha256").update(flagsFor(source).join()).update(text).digest("hex");
    const stamp = `// ${digest}\n${exportsInterface(text)}`;
    if (existsSync(output) && readFileSync(output, "utf8").startsWith(stamp)) continue;
    const base64 = (await compile(source)).toString("base64");
    writeFileSync(output, `${stamp}const binary: string = "${base64}";\nexport default binary;\n`);
  }
  await bundleHelper();
}
