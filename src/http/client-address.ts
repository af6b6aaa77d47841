import { BlockList, isIP } from "node:net";
import { GatewayError } from "../errors.ts";

const familyOf = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

/** Drops a port, brackets, and the prefix of an IPv4 address on an IPv6 socket. */
function bare(address: string): string {
  const match = address.trim().match(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/);
  return (match?.[1] ?? match?.[2] ?? address.trim()).replace(/^::ffff:(?=\d+\.)/i, "");
}

function parseProxies(trustedProxies: string[]): BlockList {
  const list = new BlockList();
  for (const entry of trustedProxies) {
    const [address = "", bits] = entry.split("/");
    try {
      if (bits === undefined) list.addAddress(address, familyOf(address));
      else list.addSubnet(address, Number.parseInt(bits, 10), familyOf(address));
    } catch {
      throw new GatewayError("invalid_request", `trustedProxies: '${entry}' is not an IP address or a CIDR range.`);
    }
  }
  return list;
}

export type AddressFinder = (peer: string, forwardedFor: string | null) => string;

/** Walks `X-Forwarded-For` back through the trusted proxies only: whatever stands before them, a client wrote. */
export function addressFinder(trustedProxies: string[]): AddressFinder {
  const trusted = parseProxies(trustedProxies);
  return (peer, forwardedFor) => {
    let address = bare(peer);
    for (const hop of forwardedFor?.split(",").map(bare).reverse() ?? []) {
      if (!isIP(hop) || !isIP(address) || !trusted.check(address, familyOf(address))) break;
      address = hop;
    }
    return address;
  };
}

/** One IPv6 customer has a whole /64, so it counts as one client. */
export function networkOf(address: string): string {
  const host = isIP(address) === 6 && URL.parse(`http://[${address}]`)?.hostname.slice(1, -1);
  if (!host) return address;
  const [head = [], tail = []] = host.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}
