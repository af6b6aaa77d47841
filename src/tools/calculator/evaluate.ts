// Walks mathjs's syntax tree, and knows only arithmetic. Assignments, definitions, strings and property access have
// no meaning here, so an expression can neither run code nor leave anything behind.
import type { FunctionNode, MathNode, OperatorNode, OperatorNodeFn, OperatorNodeOp, RangeNode } from "mathjs";
import { format } from "./format.ts";
import { findConstant, findFunction } from "./functions.ts";
import { math } from "./math.ts";
import { BORROWED_OPERATORS, normalize } from "./normalize.ts";
import { amountOf, plain } from "./quantity.ts";
import { fromDecimal, ONE, ratio, toInteger } from "./real.ts";
import { findUnit } from "./units.ts";
import { quantityOf, type Value } from "./values.ts";

type Operator = OperatorNode<OperatorNodeOp, OperatorNodeFn>;

const LONGEST_RANGE = 10_000n;

function apply(name: string, args: () => Value[]): Value {
  const operation = findFunction(name);
  if (!operation) throw new Error(`Unknown function '${name}'`);
  const values = args();
  const [fewest, most] = operation.arity;
  if (values.length < fewest || values.length > most) throw new Error(`Wrong number of arguments for '${name}'`);
  return operation.apply(values);
}

function symbol(name: string): Value {
  const constant = findConstant(name);
  if (constant) return plain(constant);
  const unit = findUnit(name);
  if (unit) return { amount: ONE, unit };
  throw new Error(name === "i" ? "Complex numbers are not supported" : `Unknown name '${name}'`);
}

const nameOf = ({ fn }: Operator): string => BORROWED_OPERATORS[fn] ?? fn;
const isSum = (node: Operator): boolean => ["add", "subtract"].includes(nameOf(node));

function isPercentage(node: MathNode | undefined): boolean {
  if (math.isParenthesisNode(node)) return isPercentage(node.content);
  if (!math.isOperatorNode(node)) return false;
  return (
    nameOf(node) === "percent" || ((isSum(node) || nameOf(node) === "unaryMinus") && node.args.every(isPercentage))
  );
}

function operator(node: Operator): Value {
  const name = nameOf(node);
  if (!findFunction(name)) throw new Error(`The operator '${node.op}' is not supported`);
  const [left, right] = node.args;
  // `5 ft 10 inch` is meant as a sum, and parsed as a product.
  if (node.implicit && math.isConstantNode(right)) throw new Error(`An operator is missing before ${right}`);
  const values = node.args.map(walk);
  // As on a desk calculator, `80 + 15%` adds 15% of 80.
  if (isSum(node) && isPercentage(right) && !isPercentage(left)) values[1] = apply("multiply", () => [...values]);
  return apply(name, () => values);
}

function range({ start, end, step }: RangeNode): Value[] {
  const whole = (node: MathNode): bigint => toInteger(amountOf(quantityOf(walk(node))));
  const [first, last, stride] = [whole(start), whole(end), step ? whole(step) : 1n];
  const length = stride > 0n && last >= first ? (last - first) / stride + 1n : 0n;
  if (length < 1n || length > LONGEST_RANGE)
    throw new Error(`A range must rise, and hold at most ${LONGEST_RANGE} numbers`);
  return Array.from({ length: Number(length) }, (_, index) => plain(ratio(first + BigInt(index) * stride)));
}

function call({ fn, args }: FunctionNode<MathNode>): Value {
  const values = (): Value[] => args.map(walk);
  if (math.isAccessorNode(fn) && fn.name === "toFixed") return apply("round", () => [walk(fn.object), ...values()]);
  if (!math.isSymbolNode(fn)) throw new Error("Only plain functions can be called");
  if (args.length === 1 && findConstant(fn.name)) return apply("multiply", () => [symbol(fn.name), ...values()]);
  // A range is reduced to one number at once, so no list can be much longer than the expression that wrote it.
  const [first] = args;
  const reduces = args.length === 1 && findFunction(fn.name)?.arity[1] === Number.POSITIVE_INFINITY;
  return apply(fn.name, reduces && math.isRangeNode(first) ? () => range(first) : values);
}

function walk(node: MathNode): Value {
  if (math.isConstantNode(node) && math.isBigNumber(node.value)) return plain(fromDecimal(node.value));
  if (math.isSymbolNode(node)) return symbol(node.name);
  if (math.isParenthesisNode(node)) return walk(node.content);
  if (math.isOperatorNode(node)) return operator(node);
  if (math.isFunctionNode(node)) return call(node);
  if (math.isArrayNode(node)) return node.items.map(walk);
  throw new Error("Only one arithmetic expression is allowed, without variables, equations or code");
}

/** Throws an error that says why, if the expression has no value. */
export function evaluate(expression: string): string {
  const text = normalize(expression);
  if (text === "") throw new Error("The expression is empty");
  try {
    return format(walk(math.parse(text)));
  } catch (error) {
    // The position is one in the rewritten text, which the model has not seen.
    throw error instanceof SyntaxError ? new Error(error.message.replace(/ \(char \d+\)$/, "")) : error;
  }
}
