/** Yields `fetch(item)` in order while up to `ahead` later fetches are in flight, so reads overlap with compute. */
export async function* prefetch<Item, Value>(
  items: Iterable<Item>,
  ahead: number,
  fetch: (item: Item) => Promise<Value>,
): AsyncGenerator<Value> {
  const started: Promise<Value>[] = [];
  for (const item of items) {
    const fetching = fetch(item);
    // A failure surfaces when its turn comes, not as an unhandled rejection before that.
    fetching.catch(() => {});
    started.push(fetching);
    if (started.length > ahead) yield await (started.shift() as Promise<Value>);
  }
  while (started.length > 0) yield await (started.shift() as Promise<Value>);
}
