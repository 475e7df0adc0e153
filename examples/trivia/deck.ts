export interface Card {
  category: "science" | "geography";
  question: string;
  a: string;
  b: string;
  c: string;
  correct: "a" | "b" | "c";
}

export const deck: Card[] = [
  {
    category: "science",
    question: "Which planet is nearest the Sun?",
    a: "Venus",
    b: "Mercury",
    c: "Mars",
    correct: "b",
  },
  {
    category: "geography",
    question: "Which ocean is the largest?",
    a: "Pacific",
    b: "Indian",
    c: "Arctic",
    correct: "a",
  },
  {
    category: "science",
    question: "Which element has the symbol K?",
    a: "Krypton",
    b: "Tin",
    c: "Potassium",
    correct: "c",
  },
  {
    category: "geography",
    question: "Which river flows through Vienna?",
    a: "Elbe",
    b: "Danube",
    c: "Po",
    correct: "b",
  },
];
