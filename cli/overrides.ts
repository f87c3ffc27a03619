// The options of train that change a config beyond one fixed key.
import { parse as parseYaml } from "yaml";
import { InputError, messageOf } from "../shared/base/errors.ts";
import { absolute, isMapping, type Mapping, overridden } from "./config.ts";

/** Their keys are users' names, which may hold dots. */
const NAMED_ENTRIES = /^(data\.types|data\.join\.types|features\.derive|model\.monotone|model\.classWeight)\.(.+)$/s;
const PATHS = /^(run|data|(data|data\.join|split\.test|split\.validation)\.path)$/;

/** Paths on the command line start at the working folder, not at the config's. */
function withAbsolutePaths(key: string, value: unknown): unknown {
  if (isMapping(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([name, inner]) => [name, withAbsolutePaths(`${key}.${name}`, inner)]),
    );
  }
  if (Array.isArray(value)) return value.map((item) => withAbsolutePaths(key, item));
  return typeof value === "string" && PATHS.test(key) ? absolute(value) : value;
}

function parseValue(key: string, text: string): unknown {
  try {
    return parseYaml(text);
  } catch (error) {
    throw new InputError(
      `The value of --set ${key} is not valid YAML. If it is text, put it in "quotes". ${messageOf(error).trim()}`,
    );
  }
}

/** `null` removes the key. */
function setAt(section: unknown, [step, ...rest]: string[], value: unknown): Mapping {
  const { [step]: inner, ...others } = isMapping(section) ? section : {};
  if (rest.length > 0) return { ...others, [step]: setAt(inner, rest, value) };
  return value === null ? others : { ...others, [step]: value };
}

/** Applies one `--set KEY=VALUE`. */
export function withSetting(document: Mapping, setting: string): Mapping {
  const [, key, text] = /^([^=]+)=(.+)$/s.exec(setting) ?? [];
  if (key === undefined) {
    throw new InputError(
      `--set needs KEY=VALUE, such as model.trees=300, but got ${JSON.stringify(setting)}. The value null removes a key.`,
    );
  }
  const [, section = key, name] = NAMED_ENTRIES.exec(key) ?? [];
  const steps = [...section.trim().split("."), ...(name === undefined ? [] : [name])];
  // A section that is given by its shorthand, such as `model: ridge`, keeps that value. A path replaces a table.
  const value = withAbsolutePaths(key, parseValue(key, text));
  const isShorthand = steps.length > 1 && document[steps[0]] !== undefined && !isMapping(document[steps[0]]);
  const prepared =
    isShorthand || key === "data.path" ? overridden(document, { [`${steps[0]}.${steps[1]}`]: null }) : document;
  return setAt(prepared, steps, value);
}

/** `--exclude` adds to the columns that the config leaves out. */
export function withExcluded(document: Mapping, columns: string[] | undefined): Mapping {
  const earlier = isMapping(document.features) ? document.features.exclude : undefined;
  return overridden(document, { "features.exclude": columns && [earlier ?? [], columns].flat() });
}
