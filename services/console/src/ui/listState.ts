import { useLocation, useSearch } from "wouter";
import { useHistoryState } from "wouter/use-browser-location";

/** A list's search, filters, order and page, kept in the URL. */
export function useListState() {
  const [path, navigate] = useLocation();
  // wouter decodes the query once, which would garble a search for "%20". It is asked only to watch for changes.
  useSearch();
  const params = new URLSearchParams(location.search);
  // Cursors lead only forwards, so the way back is kept with the history entry.
  const trail = useHistoryState<{ trail?: string[] } | null>()?.trail ?? [];

  const go = (changes: Record<string, string>, options: { replace?: boolean; state?: unknown }) => {
    const next = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(changes)) {
      if (value) next.set(name, value);
      else next.delete(name);
    }
    navigate(next.size > 0 ? `${path}?${next.toString()}` : path, options);
  };
  const turn = (cursor: string, way: string[]) => {
    go({ cursor }, { state: { trail: way } });
    scrollTo(0, 0);
  };
  return {
    key: params.toString(),
    get: (name: string) => params.get(name) || undefined,
    /** Any change to what is listed starts again from the first page. */
    set: (changes: Record<string, string>) => go({ ...changes, cursor: "" }, { replace: true }),
    /** Unknown on a later page that was opened from a link. */
    pageNumber: params.has("cursor") && trail[0] !== "" ? undefined : trail.length + 1,
    knowsPrevious: trail.length > 0,
    next: (cursor: string) => turn(cursor, [...trail, params.get("cursor") ?? ""]),
    previous: () => turn(trail.at(-1) ?? "", trail.slice(0, -1)),
  };
}
