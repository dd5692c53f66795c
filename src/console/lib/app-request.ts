// An app's sign-in request waits here while the person signs in. Each tab has its own. A mailed
// link opens in a new tab, which takes over the browser's latest.
const KEY = "app_request";
/** So that the tab in which it began does not answer it again, which an app takes for an error. */
const ANSWERED = "app_request_answered";
const LIFETIME = 30 * 60_000;

/** A browser may refuse storage. The sign-in then ends in the console. */
function withStorage<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function keepAppRequest(request: string): void {
  const kept = JSON.stringify({ request, until: Date.now() + LIFETIME });
  withStorage(() => {
    sessionStorage.setItem(KEY, kept);
    localStorage.setItem(KEY, kept);
  });
}

export function adoptAppRequest(): void {
  withStorage(() => {
    const kept = sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);
    if (kept) sessionStorage.setItem(KEY, kept);
  });
}

export function waitingAppRequest(): string | undefined {
  const kept = withStorage(() => {
    const text = sessionStorage.getItem(KEY);
    return text && text !== localStorage.getItem(ANSWERED) ? JSON.parse(text) : undefined;
  });
  return kept?.until > Date.now() ? kept.request : undefined;
}

/** The server checks the request again, so what is kept here can lead nowhere else. */
export function returnToApp(request: string): void {
  withStorage(() => {
    const text = sessionStorage.getItem(KEY) ?? "";
    sessionStorage.removeItem(KEY);
    localStorage.removeItem(KEY);
    localStorage.setItem(ANSWERED, text);
  });
  location.replace(`/oauth/authorize?${request}`);
}
