import { useRead } from "./cache";
import { publicApi } from "./session";

/** Which ways in are open, and whether the server can send mail. */
export function useOptions() {
  return useRead(["options"], () => publicApi.GET("/auth/options"));
}
