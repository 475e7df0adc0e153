export function greet(name: string): { message: string; letters: number } {
  return { message: `Hello, ${name}!`, letters: name.length };
}
