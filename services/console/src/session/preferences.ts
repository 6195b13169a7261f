// A browser may refuse storage; the console then works and forgets.

/** This tab's value comes first, so that two tabs can stay in two tenants. */
export function recall(name: string): string | null {
  try {
    return sessionStorage.getItem(`partywall.${name}`) ?? localStorage.getItem(`partywall.${name}`);
  } catch {
    return null;
  }
}

export function remember(name: string, value: string) {
  try {
    for (const storage of [sessionStorage, localStorage]) storage.setItem(`partywall.${name}`, value);
  } catch {
    return;
  }
}
