import type {AnyNode} from 'acorn';
import loadAcorn from './acorn.cjs';
import {attempt} from './members.js';

// A method's text is no expression, and an arrow may use `super` or `new.target` from around it.
const FRAMES = [
  ['(', '\n)'],
  ['({', '\n})'],
  ['(class {', '\n})'],
  ['(class extends Object { constructor() { (', '\n) } })'],
];

/** The tree of a function's or a class's text. `undefined` for a native function. */
export function parseFunction(text: string): AnyNode | undefined {
  const {parse} = loadAcorn();
  const options = {ecmaVersion: 'latest', allowImportExportEverywhere: true, checkPrivateFields: false} as const;
  for (const [before, after] of FRAMES) {
    const program = attempt(() => parse(before + text + after, options));
    if (program) return within(program, before.length);
  }
  return undefined;
}

function within(node: AnyNode, start: number): AnyNode | undefined {
  if (node.start >= start && /Function|Class(?!Body)/.test(node.type)) return node;
  return childrenOf(node).reduce<AnyNode | undefined>((found, child) => found ?? within(child, start), undefined);
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((child: Partial<AnyNode> | null): child is AnyNode => typeof child?.type === 'string');
}

/** The key of `a.key`, `a['key']` or `{key: a}`, if it is spelled out. */
export function keyOf(key: AnyNode, isComputed: boolean): string | undefined {
  if (key.type === 'Identifier' && !isComputed) return key.name;
  return key.type === 'Literal' && typeof key.value === 'string' ? key.value : undefined;
}

/** The one expression that a function returns, if it does nothing else. */
export function soleResultOf(node: AnyNode | null | undefined): AnyNode | undefined {
  switch (node?.type) {
    case 'ArrowFunctionExpression':
      return node.expression ? node.body : soleResultOf(node.body);
    case 'FunctionExpression':
      return soleResultOf(node.body);
    case 'BlockStatement':
      return node.body.length === 1 ? soleResultOf(node.body[0]) : undefined;
    case 'TryStatement':
      return soleResultOf(node.block);
    case 'ReturnStatement':
      return node.argument ?? undefined;
    default:
      return undefined;
  }
}

/** The names that a declaration gives to the block that it stands in. */
export function declaredBy(node: AnyNode | null | undefined): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name];
    case 'VariableDeclaration':
      return node.declarations.flatMap(({id}) => declaredBy(id));
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return declaredBy(node.id);
    case 'ObjectPattern':
      return node.properties.flatMap((part) => declaredBy(part.type === 'Property' ? part.value : part));
    case 'ArrayPattern':
      return node.elements.flatMap(declaredBy);
    case 'AssignmentPattern':
      return declaredBy(node.left);
    case 'RestElement':
      return declaredBy(node.argument);
    default:
      return [];
  }
}

/** The names that `var` gives to the function around a statement. */
export function hoistedFrom(node: AnyNode): string[] {
  if (node.type === 'VariableDeclaration') return node.kind === 'var' ? declaredBy(node) : [];
  return /Statement|Clause|Case/.test(node.type) ? childrenOf(node).flatMap(hoistedFrom) : [];
}
