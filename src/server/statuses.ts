import { STATUS_CODES } from "node:http";
import { snakeCase, statusTitle } from "./http-error.js";

/** By names such as `not_found`, both Node's and those of RFC 9110. */
export const STATUS_BY_NAME: ReadonlyMap<string, number> = new Map(
  Object.entries(STATUS_CODES).flatMap(([status, title = ""]) =>
    [title, statusTitle(Number(status))].map((name) => [snakeCase(name), Number(status)] as const),
  ),
);

export const isBodiless = (status: number): boolean => status === 204 || status === 205 || status === 304;
