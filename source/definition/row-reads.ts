// Which fields a function reads from its row. This goes by the function's text: to watch the row at run time would
// take a proxy or another prototype, and the function could tell either from a plain row.
import type {AnyNode} from 'acorn';
import {textOf} from '../base/is.js';
import {Closures} from './closures.js';
import {Inspector} from './inspector.js';
import {isFromLibrary} from './libraries.js';
import {attempt} from './members.js';
import {childrenOf, declaredBy, keyOf, parseFunction} from './syntax.js';

type Link = readonly [node: AnyNode, parent: AnyNode];

const MOST_HELPERS = 20;
/** Uses of a whole row that add no field to it. */
const HARMLESS = ['SpreadElement', 'ReturnStatement'];

/** `undefined` for generated code that nests too deeply to walk, which must not stop a job. */
export function rowReadsOf(fn: object): RowReads | undefined {
  return attempt(() => new RowReads(fn));
}

class RowReads {
  readonly names = new Set<string>();
  /** The code allows for these to be absent, as in `row.notes ?? ''`. */
  readonly optional = new Set<string>();
  /** The code sets these itself. */
  readonly written = new Set<string>();
  /** The row goes to code that was not read, and that may add fields to it. */
  isPassedOn = false;
  #helpers = 0;

  constructor(fn: object) {
    this.#read(fn, 0);
  }

  /** `place` is that of the row among the parameters. */
  #read(fn: object, place: number): boolean {
    const tree = parseFunction(textOf(fn));
    if (!tree || !('params' in tree)) return false;
    const given = tree.params.at(place);
    const row = given?.type === 'AssignmentPattern' ? given.left : given;
    const links = linksIn(tree.body, row?.type === 'Identifier' ? row.name : undefined);
    if (row?.type === 'ObjectPattern') this.#notePattern(row, links);
    if (row?.type !== 'Identifier') return row?.type !== 'RestElement';
    const uses = links.filter(([node, parent]) => isVariable(node, parent, row.name));
    // The name then stands for something else.
    if (uses.some(isWritten)) return false;
    for (const [node, parent] of uses) {
      const key = parent.type === 'MemberExpression' ? keyOf(parent.property, parent.computed) : undefined;
      if (key !== undefined) this.#noteMember(key, parent, links);
      else if (parent.type === 'VariableDeclarator' && parent.id.type === 'ObjectPattern')
        this.#notePattern(parent.id, links);
      else if (!HARMLESS.includes(parent.type) && !this.#follow(fn, node, parent, links)) this.isPassedOn = true;
    }
    return true;
  }

  #noteMember(name: string, member: AnyNode, links: Link[]): void {
    const link = links.find(([node]) => node === member)!;
    const [, parent] = link;
    this.names.add(name);
    if (isWritten(link)) this.written.add(name);
    if (isTested(link) || (parent.type === 'VariableDeclarator' && isEverTested(parent.id, links)))
      this.optional.add(name);
  }

  #notePattern({properties}: AnyNode & {type: 'ObjectPattern'}, links: Link[]): void {
    for (const part of properties) {
      const name = part.type === 'Property' ? keyOf(part.key, part.computed) : undefined;
      if (part.type !== 'Property' || name === undefined) continue;
      this.names.add(name);
      if (part.value.type === 'AssignmentPattern' || isEverTested(part.value, links)) this.optional.add(name);
    }
  }

  /** Goes on into a helper of the user's, as in `promptFor(row)`. False if what becomes of the row is unknown. */
  #follow(fn: object, row: AnyNode, call: AnyNode, links: Link[]): boolean {
    if (call.type !== 'CallExpression' || call.arguments.some(({type}) => type === 'SpreadElement')) return false;
    const {callee} = call;
    if (callee.type === 'MemberExpression')
      return callee.object.type === 'Identifier' && ['console', 'JSON'].includes(callee.object.name);
    if (callee.type !== 'Identifier' || ++this.#helpers > MOST_HELPERS) return false;
    if (links.some(([node]) => declaredIn(node).includes(callee.name))) return false;
    const helper = Inspector.use((inspector) => {
      const closures = new Closures(inspector);
      const value = closures.variable(fn, callee.name)?.value;
      return typeof value === 'function' && !isFromLibrary(value, closures) ? value : undefined;
    });
    return helper !== undefined && this.#read(helper, (call.arguments as AnyNode[]).indexOf(row));
  }
}

/** Each node with its parent, apart from the scopes in which `name` means something else. */
function linksIn(node: AnyNode, name: string | undefined, parent = node, links: Link[] = []): Link[] {
  if (name !== undefined && declaredIn(node).includes(name)) return links;
  links.push([node, parent]);
  for (const child of childrenOf(node)) linksIn(child, name, node.type === 'ChainExpression' ? parent : node, links);
  return links;
}

/** The parameters or variables of a function, a `catch`, a loop or a block. */
function declaredIn(node: AnyNode): string[] {
  if ('params' in node) return node.params.flatMap(declaredBy);
  if (node.type === 'CatchClause') return declaredBy(node.param);
  return childrenOf(node).flatMap((child) => (child.type.endsWith('Declaration') ? declaredBy(child) : []));
}

function isVariable(node: AnyNode, parent: AnyNode, name: string): boolean {
  if (node.type !== 'Identifier' || node.name !== name) return false;
  if (parent.type === 'MemberExpression') return parent.object === node || parent.computed;
  return parent.type !== 'Property' || parent.value === node;
}

function isWritten([node, parent]: Link): boolean {
  return parent.type === 'ArrayPattern' || (parent.type === 'AssignmentExpression' && parent.left === node);
}

function isTested([node, parent]: Link): boolean {
  if (parent.type === 'BinaryExpression') return parent.operator.includes('=');
  if (parent.type === 'MemberExpression' || parent.type === 'CallExpression') return parent.optional;
  if (parent.type === 'UnaryExpression') return !['+', '-'].includes(parent.operator);
  return parent.type === 'LogicalExpression' || ('test' in parent && parent.test === node);
}

function isEverTested(variable: AnyNode, links: Link[]): boolean {
  return variable.type === 'Identifier' && links.some((link) => isVariable(...link, variable.name) && isTested(link));
}
