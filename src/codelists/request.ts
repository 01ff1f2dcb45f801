// Hospitals and universities often reach the web only through a proxy, which Node's own `fetch` ignores.
import { UserError } from "../../common/errors.ts";

interface Request {
  readonly method?: "POST";
  readonly body?: URLSearchParams;
  readonly headers: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
}

type Answer = Pick<Response, "status" | "ok" | "url" | "redirected" | "arrayBuffer" | "json"> & {
  readonly headers: Pick<Headers, "get">;
};

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** The variable that names a proxy for `url`, if one does. */
export function proxyVariable(url: string): string | undefined {
  if (!URL.canParse(url)) return undefined;
  const { protocol, hostname } = new URL(url);
  const name = `${protocol.slice(0, -1)}_proxy`;
  return LOOPBACK.test(hostname) ? undefined : [name, name.toUpperCase()].find((each) => process.env[each]);
}

export async function request(url: string, options: Request): Promise<Answer> {
  const variable = proxyVariable(url);
  if (!variable) return fetch(url, options);
  const given = process.env[variable]!;
  const proxy = given.includes("://") ? given : `http://${given}`;
  // The value is never shown, as it may hold a password.
  if (!URL.canParse(proxy) || !/^https?:/i.test(proxy))
    throw new UserError(`${variable} is not a web proxy's address. Write it as http://HOST:PORT.`);
  const { default: undici } = await import("undici");
  const dispatcher = new undici.EnvHttpProxyAgent({
    httpProxy: proxy,
    httpsProxy: proxy,
    proxyTunnel: false,
  });
  return undici.fetch(url, { ...options, dispatcher });
}
