/** In the callback style, which config.json turns on. */
export function shout(text: string, done: (error: Error | null, result: string) => void): void {
  setImmediate(done, null, text.toUpperCase());
}
