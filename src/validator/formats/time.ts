// RFC 3339. Each expression fixes where the fields are, and the digits are then read in place.
const DAY = "\\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\\d|3[01])";
const CLOCK = "(?:[01]\\d|2[0-3]):[0-5]\\d:(?:[0-5]\\d|60)";
const ZONED_CLOCK = `${CLOCK}(?:\\.\\d+)?(?:[Zz]|[+-](?:[01]\\d|2[0-3]):[0-5]\\d)`;
const DATE = new RegExp(`^${DAY}$`);
const TIME = new RegExp(`^${ZONED_CLOCK}$`);
const DATE_TIME = new RegExp(`^${DAY}[Tt]${ZONED_CLOCK}$`);
const PLAIN_TIME = new RegExp(`^${CLOCK}$`);

const HOURS = "T(?:\\d+H(?:\\d+M(?:\\d+S)?)?|\\d+M(?:\\d+S)?|\\d+S)";
const DURATION = new RegExp(`^P(?:(?:\\d+Y(?:\\d+M(?:\\d+D)?)?|\\d+M(?:\\d+D)?|\\d+D)(?:${HOURS})?|${HOURS}|\\d+W)$`);

const MINUTES_A_DAY = 24 * 60;

export const isDate = (text: string): boolean => DATE.test(text) && dayExists(text);
export const isTime = (text: string): boolean => TIME.test(text) && secondExists(text, 0);
export const isDateTime = (text: string): boolean => DATE_TIME.test(text) && dayExists(text) && secondExists(text, 11);
export const isPlainTime = (text: string): boolean => PLAIN_TIME.test(text);
export const isDuration = (text: string): boolean => DURATION.test(text);

const twoDigits = (text: string, at: number): number => (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
const minutes = (text: string, at: number): number => twoDigits(text, at) * 60 + twoDigits(text, at + 3);

function dayExists(text: string): boolean {
  const day = twoDigits(text, 8);
  if (day <= 28) return true;
  const month = twoDigits(text, 5);
  if (month !== 2) return day <= 30 || !(month === 4 || month === 6 || month === 9 || month === 11);
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  return day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

/** A leap second falls in the last minute of a day in UTC. */
function secondExists(text: string, start: number): boolean {
  if (twoDigits(text, start + 6) < 60) return true;
  const sign = text.at(-6);
  const offset = sign === "+" || sign === "-" ? Number(`${sign}1`) * minutes(text, text.length - 5) : 0;
  return (minutes(text, start) - offset + MINUTES_A_DAY) % MINUTES_A_DAY === MINUTES_A_DAY - 1;
}
