import { own } from "../json.js";
import type { Keywords } from "../node.js";
import type { FormatCheck, Formats } from "../types.js";
import { isEmail, isHostname, isIdnEmail, isIdnHostname } from "./host.js";
import { isIpv4, isIpv6 } from "./ip.js";
import { isCssColor, isJsonPointer, isRegex, isRelativeJsonPointer, isUuid } from "./text.js";
import { isDate, isDateTime, isDuration, isPlainTime, isTime } from "./time.js";
import { isIri, isIriReference, isUri, isUriReference, isUriTemplate } from "./uri.js";

type TextCheck = (text: string) => boolean;

const BUILT_IN: Record<string, TextCheck> = {
  date: isDate,
  "date-time": isDateTime,
  time: isTime,
  duration: isDuration,
  email: isEmail,
  "idn-email": isIdnEmail,
  hostname: isHostname,
  "host-name": isHostname,
  "idn-hostname": isIdnHostname,
  ipv4: isIpv4,
  "ip-address": isIpv4,
  ipv6: isIpv6,
  uri: isUri,
  "uri-reference": isUriReference,
  iri: isIri,
  "iri-reference": isIriReference,
  "uri-template": isUriTemplate,
  uuid: isUuid,
  "json-pointer": isJsonPointer,
  "relative-json-pointer": isRelativeJsonPointer,
  regex: isRegex,
};

const OF_DRAFT_3: Record<string, TextCheck> = { time: isPlainTime, color: isCssColor };

/** The check for a schema's `format`. An unknown format has none. */
export function formatCheck(
  { format, formatOfDraft3 }: Pick<Keywords, "format" | "formatOfDraft3">,
  formats: Formats = true,
): TextCheck | undefined {
  if (format === undefined || formats === false) return undefined;
  const extra = own(formats, format) as FormatCheck | undefined;
  // `search` ignores the position that a global expression remembers.
  if (extra) return typeof extra === "function" ? (text) => Boolean(extra(text)) : (text) => text.search(extra) >= 0;
  return ((formatOfDraft3 && own(OF_DRAFT_3, format)) ?? own(BUILT_IN, format)) as TextCheck | undefined;
}
