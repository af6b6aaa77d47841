import {
  bignumberDependencies,
  create,
  crossDependencies,
  detDependencies,
  type FactoryFunctionMap,
  fractionDependencies,
  invDependencies,
  multiplyDependencies,
  parseDependencies,
  transposeDependencies,
  unitDependencies,
} from "mathjs";

/** The significant digits to which a value with no exact form is worked out. */
export const PRECISION = 100;

/** Supplies the parser, the number types, the units and linear algebra. Its own evaluator is never called. */
export const math = create(
  {
    bignumberDependencies,
    crossDependencies,
    detDependencies,
    fractionDependencies,
    invDependencies,
    multiplyDependencies,
    parseDependencies,
    transposeDependencies,
    unitDependencies,
  } as FactoryFunctionMap,
  { number: "BigNumber", precision: PRECISION },
);
