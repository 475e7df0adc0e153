import { type Context, type Handlers, HttpError } from "patchboard";
import type api from "./api.js";
import { type Card, deck } from "./deck.js";

interface User {
  id: number;
  login: string;
  score: number;
  asked: number;
}

interface Question {
  id: number;
  user: User;
  card: Card;
  isAnswered: boolean;
}

type Links = Pick<Context, "url">;

const showUser = ({ url }: Links, { id, login, score }: User) => ({
  url: url("user", { id }),
  login,
  score,
  questions: { url: url("questions", { id }) },
});

const showQuestion = ({ url }: Links, { id, card }: Question) => ({ url: url("question", { id }), ...card });

function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new HttpError(404, `There is no such ${what}.`);
  return value;
}

/** One game, kept in memory. */
export default function game(): Handlers<typeof api> {
  const users: User[] = [];
  const byLogin = new Map<string, User>();
  const questions: Question[] = [];

  return {
    users: {
      create(context) {
        const { login } = context.request.body;
        if (byLogin.has(login)) throw new HttpError(409, "That login is taken.");
        const user = { id: users.length + 1, login, score: 0, asked: 0 };
        users.push(user);
        byLogin.set(login, user);
        return showUser(context, user);
      },
    },
    user_search: { get: (context) => showUser(context, found(byLogin.get(context.match.query.login), "user")) },
    user: { get: (context) => showUser(context, found(users[context.match.path.id - 1], "user")) },
    questions: {
      ask(context) {
        const user = found(users[context.match.path.id - 1], "user");
        const { category } = context.match.query;
        const cards = deck.filter((card) => category === undefined || card.category === category);
        const card = found(cards[user.asked++ % cards.length], "question");
        const question = { id: questions.length + 1, user, card, isAnswered: false };
        questions.push(question);
        return showQuestion(context, question);
      },
    },
    question: {
      get: (context) => showQuestion(context, found(questions[context.match.path.id - 1], "question")),
      answer({ match, request }) {
        const question = found(questions[match.path.id - 1], "question");
        if (question.isAnswered) throw new HttpError(409, "That question has been answered.");
        question.isAnswered = true;
        const { correct } = question.card;
        const success = request.body.letter === correct;
        if (success) question.user.score++;
        return { success, correct, score: question.user.score };
      },
    },
  };
}
