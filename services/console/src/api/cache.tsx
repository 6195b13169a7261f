import {
  keepPreviousData,
  notifyManager,
  QueryCache,
  QueryClient,
  QueryClientProvider,
  useQuery,
  useQueryClient,
} from "@tanstack/react-query";
import { createContext, use, useState, type ReactNode } from "react";
import { ApiError, dataOf } from "./transport";
import type { Call } from "./types";

/** The first part of the key of each read that says what the user may do. */
export const RIGHTS = "rights";

/** The tenant whose data is being read. It is part of every key, so one tenant's answer is never shown in another. */
export const CacheScope = createContext("");

// What follows a change must see its result, and the default would tell the page a task later.
notifyManager.setScheduler(queueMicrotask);

const isRefusal = (error: unknown) => error instanceof ApiError && error.status === 403;

function newCache() {
  const cache: QueryClient = new QueryClient({
    defaultOptions: { queries: { retry: false, gcTime: 0, staleTime: 2000, networkMode: "always" } },
    queryCache: new QueryCache({
      // A refusal means that the user's rights have changed since the page was drawn.
      onError: (error, failed) => {
        if (!isRefusal(error)) return;
        void cache.invalidateQueries({ queryKey: [RIGHTS], predicate: (query) => query !== failed }, { cancelRefetch: false });
      },
    }),
  });
  return cache;
}

/** Holds one user's answers. Give it their id as its key. */
export function Cache({ children }: { children: ReactNode }) {
  const [cache] = useState(newCache);
  return <QueryClientProvider client={cache}>{children}</QueryClientProvider>;
}

export function useRead<Data>(key: unknown[], call: () => Call<Data>, { enabled = true, keepLast = false, once = false } = {}) {
  return useQuery<Data>({
    queryKey: [...key, use(CacheScope)],
    queryFn: () => dataOf(call()),
    enabled,
    ...(once && { staleTime: "static" }),
    placeholderData: keepLast ? keepPreviousData : undefined,
  });
}

/** Returns a function that makes a change and then reads again all that is on screen. */
export function useChange() {
  const cache = useQueryClient();
  return async <Result,>(change: () => Promise<Result>) => {
    try {
      const result = await change();
      await cache.invalidateQueries();
      return result;
    } catch (error) {
      if (isRefusal(error)) void cache.invalidateQueries({ queryKey: [RIGHTS] });
      throw error;
    }
  };
}
