/** Each setting's values. A setting without any is left out of the points. */
export type Axes = Record<string, readonly unknown[] | undefined>;

export type Point<Given extends Axes> = {
  [Name in keyof Given]: NonNullable<Given[Name]>[number] | Extract<Given[Name], undefined>;
};

/** Every combination, with the first axis changing slowest. A value that is listed twice counts once. */
export function gridPoints<Given extends Axes>(axes: Given): Point<Given>[] {
  let points: object[] = [{}];
  for (const [name, values] of Object.entries(axes)) {
    if (values) points = points.flatMap((point) => [...new Set(values)].map((value) => ({ ...point, [name]: value })));
  }
  return points as Point<Given>[];
}

/** Evenly spaced in the logarithm. Rounding makes them readable, and independent of how the rows were summed. */
export function logSpaced(first: number, last: number, length: number, digits: number): number[] {
  return Array.from({ length }, (_, i) => Number((first * (last / first) ** (i / (length - 1))).toPrecision(digits)));
}

/** The items that share each key, which is compared as JSON. */
export function groupBy<Item>(items: readonly Item[], key: (item: Item) => unknown): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const own = JSON.stringify(key(item));
    groups.get(own)?.push(item) ?? groups.set(own, [item]);
  }
  return [...groups.values()];
}
