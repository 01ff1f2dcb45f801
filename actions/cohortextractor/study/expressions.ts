import { mistakeAt, type Token, tokenise } from "./expression-tokens.ts";
import { Mistake } from "./mistake.ts";
import type { Arithmetic, Comparison, Expression } from "./model.ts";

/** The limit on brackets, and on chains of operators other than AND and OR, so that no walk overflows the stack. */
const MAX_DEPTH = 500;

/** `explainName` says what is wrong with a name, if anything. */
export function parseExpression(
  source: string,
  explainName: (name: string) => string | undefined,
): Expression {
  const tokens = tokenise(source);
  if (tokens.length === 0) throw new Mistake('an expression is empty. Give a condition, or "DEFAULT".');
  for (const { kind, text, position } of tokens) {
    const problem = kind === "name" && explainName(text);
    if (problem) throw mistakeAt(source, position, problem);
  }
  return new Parser(source, tokens).whole();
}

class Parser {
  readonly #source: string;
  readonly #tokens: readonly Token[];
  #next = 0;
  #depth = 0;

  constructor(source: string, tokens: readonly Token[]) {
    this.#source = source;
    this.#tokens = tokens;
  }

  whole(): Expression {
    const expression = this.#any();
    if (this.#next === this.#tokens.length) return expression;
    const closing = this.#tokens[this.#next]!.text === ")";
    throw this.#mistake(closing ? "this bracket was never opened." : "expected AND, OR or an operator here.");
  }

  #any(): Expression {
    const operands = [this.#all()];
    while (this.#take("OR")) operands.push(this.#all());
    return operands.length > 1 ? { kind: "or", operands } : operands[0]!;
  }

  #all(): Expression {
    const operands = [this.#comparison()];
    while (this.#take("AND")) operands.push(this.#comparison());
    return operands.length > 1 ? { kind: "and", operands } : operands[0]!;
  }

  #comparison(): Expression {
    return this.#chain(["=", "!=", "<", "<=", ">", ">="], () =>
      this.#chain(["+", "-"], () => this.#chain(["*", "/"], () => this.#operand())),
    );
  }

  #chain(operators: readonly string[], operand: () => Expression): Expression {
    const depth = this.#depth;
    let left = operand();
    for (let token = this.#take(...operators); token; token = this.#take(...operators)) {
      this.#deepen();
      const right = operand();
      left =
        token.kind === "comparison"
          ? { kind: "comparison", operator: token.text as Comparison, left, right }
          : { kind: "arithmetic", operator: token.text as Arithmetic, left, right };
    }
    this.#depth = depth;
    return left;
  }

  #operand(): Expression {
    const token = this.#tokens[this.#next];
    if (token?.kind === "name") return this.#name(token.text);
    if (token?.kind === "text" || token?.kind === "number") {
      this.#next++;
      return token.kind === "text"
        ? { kind: "text", value: token.text.slice(1, -1) }
        : { kind: "number", value: Number(token.text), whole: /^\d+$/.test(token.text) };
    }
    if (!this.#take("NOT", "(", "-", "+")) throw this.#mistake("expected a variable or a value here.");
    this.#deepen();
    const expression = this.#afterPrefix(token!.text);
    this.#depth--;
    return expression;
  }

  #afterPrefix(prefix: string): Expression {
    if (prefix === "NOT") return { kind: "not", operand: this.#comparison() };
    if (prefix === "(") {
      const inner = this.#any();
      if (!this.#take(")")) throw this.#mistake("expected AND, OR, an operator or a closing bracket here.");
      return inner;
    }
    const right = this.#operand();
    if (prefix === "+") return right;
    if (right.kind === "number") return { ...right, value: 0 - right.value };
    return { kind: "arithmetic", operator: "-", left: { kind: "number", value: 0, whole: true }, right };
  }

  /** A name means its value only directly beside an operator: even `(age) > 1` tests whether age is present. */
  #name(name: string): Expression {
    const neighbours = [this.#tokens[this.#next - 1], this.#tokens[++this.#next]];
    const used = neighbours.some((token) => token?.kind === "comparison" || token?.kind === "arithmetic");
    return { kind: used ? "variable" : "present", name };
  }

  #take(...texts: readonly string[]): Token | undefined {
    const token = this.#tokens[this.#next];
    if (!token || !texts.includes(token.text)) return undefined;
    this.#next++;
    return token;
  }

  #deepen(): void {
    if (++this.#depth <= MAX_DEPTH) return;
    throw this.#mistake(`this expression is over ${MAX_DEPTH} steps deep. Split it into several variables.`);
  }

  #mistake(problem: string): Mistake {
    return mistakeAt(
      this.#source,
      this.#tokens[this.#next]?.position ?? this.#source.trimEnd().length,
      problem,
    );
  }
}

function partsOf(expression: Expression): readonly Expression[] {
  if ("operands" in expression) return expression.operands;
  if ("left" in expression) return [expression.left, expression.right];
  return "operand" in expression ? [expression.operand] : [];
}

/** The expression and all that is inside it. */
export function allParts(expression: Expression): Expression[] {
  const parts = [expression];
  for (const part of parts) for (const inner of partsOf(part)) parts.push(inner);
  return parts;
}

export function namesIn(expression: Expression): string[] {
  return [...new Set(allParts(expression).flatMap((part) => ("name" in part ? [part.name] : [])))];
}

/** Text that parses to the same expression. */
export function showExpression(expression: Expression): string {
  const inner = (part: Expression): string =>
    partsOf(part).length > 0 && !(part.kind === "comparison" && "operands" in expression)
      ? `(${showExpression(part)})`
      : showExpression(part);
  switch (expression.kind) {
    case "number":
      return expression.whole || !Number.isInteger(expression.value)
        ? String(expression.value)
        : expression.value.toFixed(1);
    case "text":
      return `'${expression.value}'`;
    case "variable":
    case "present":
      return expression.name;
    case "not":
      return `NOT ${inner(expression.operand)}`;
    case "and":
    case "or":
      return expression.operands.map(inner).join(` ${expression.kind.toUpperCase()} `);
    default:
      return `${inner(expression.left)} ${expression.operator} ${inner(expression.right)}`;
  }
}
