import { HttpError } from "patchboard";

const FIRST_GREETING = "Hello";

// Each copy of this service has its own. One that runs as several copies keeps its state in a database.
let greeting = FIRST_GREETING;

export function greet(name: unknown = "world"): { message: string } {
  if (typeof name !== "string") throw new HttpError(400, "Give one name.");
  return { message: `${greeting}, ${name}!` };
}

export function getGreeting(): { greeting: string } {
  return { greeting };
}

export function setGreeting(text: string): { greeting: string } {
  greeting = text;
  return { greeting };
}

export function reset(): { greeting: string } {
  return setGreeting(FIRST_GREETING);
}
