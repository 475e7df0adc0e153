const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;
const GROUP = /^[\dA-Fa-f]{1,4}$/;
const LONGEST_IPV6 = 45;

export const isIpv4 = (text: string): boolean => IPV4.test(text);

export function isIpv6(text: string): boolean {
  if (text.length > LONGEST_IPV6) return false;
  const tail = text.lastIndexOf(":") + 1;
  const halves = (isIpv4(text.slice(tail)) ? `${text.slice(0, tail)}0:0` : text).split("::");
  const groups = halves.flatMap((half) => (half === "" ? [] : half.split(":")));
  const hasRightCount = halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8;
  return hasRightCount && groups.every((group) => GROUP.test(group));
}
