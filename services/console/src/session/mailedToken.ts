/** Moves a mailed link's token from the address bar to the history entry, where it outlasts a reload but cannot be shared. */
export function takeMailedToken() {
  const token = new URLSearchParams(location.search).get("token");
  if (token !== null) history.replaceState({ token }, "", location.pathname);
}

export function mailedToken(): string {
  return (history.state as { token?: string } | null)?.token ?? "";
}
