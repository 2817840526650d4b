import type {AnyNode} from 'acorn';
import {childrenOf, declaredBy, hoistedFrom, keyOf, parseFunction, soleResultOf} from './syntax.js';

/** A use of an outer variable, or of `this`. `config.model` has the path `['config', 'model']`. */
export type Use = {
  readonly path: readonly string[];
  /** As in `prices[name]`, which shows that the keys are data. */
  readonly isIndexed: boolean;
  /** In the condition of an `if`. */
  readonly isCondition: boolean;
};

export type Uses = {
  readonly all: readonly Use[];
  /** An arrow function's `this` is a capture, and any other's is what it is called on. */
  readonly isArrow: boolean;
  readonly soleResult: AnyNode | undefined;
};

const MOST_REMEMBERED = 2000;
const remembered = new Map<string, Uses | undefined>();

/** What a function's text takes from around it. `undefined` if the text cannot be parsed. */
export function usesOf(text: string): Uses | undefined {
  if (!remembered.has(text)) {
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    const tree = parseFunction(text);
    const isArrow = tree?.type === 'ArrowFunctionExpression';
    remembered.set(text, tree && {all: new Search(tree).found, isArrow, soleResult: soleResultOf(tree)});
  }
  return remembered.get(text);
}

class Search {
  readonly #found = new Map<string, Use>();
  readonly #locals: string[][] = [];
  #conditions = 0;

  constructor(private readonly root: AnyNode) {
    this.#visit(root);
  }

  get found(): Use[] {
    return [...this.#found.values()];
  }

  /** `members` are the keys that the code goes on to read from the node's value. */
  #visit(node: AnyNode | null | undefined, members: string[] = [], isIndexed = false): void {
    if (!node) return;
    switch (node.type) {
      case 'MetaProperty':
      case 'BreakStatement':
      case 'ContinueStatement':
        return;
      case 'Identifier':
        return this.#note([node.name, ...members], isIndexed);
      case 'ThisExpression':
      case 'Super':
        return this.#note(['this', ...members], isIndexed);
      case 'ChainExpression':
        return this.#visit(node.expression, members, isIndexed);
      case 'MemberExpression': {
        const key = keyOf(node.property, node.computed);
        if (key !== undefined && /^[a-z_$][\w$]*$/i.test(key)) {
          return this.#visit(node.object, [key, ...members], isIndexed);
        }
        this.#visit(node.object, [], true);
        return this.#visit(node.property);
      }
      case 'VariableDeclarator': {
        const parts = node.id.type === 'ObjectPattern' ? node.id.properties : [];
        const keys = parts.map((part) =>
          part.type === 'Property' && !part.computed && part.key.type === 'Identifier' ? part.key.name : undefined,
        );
        if (keys.length > 0 && !keys.includes(undefined)) for (const key of keys) this.#visit(node.init, [key!]);
        else this.#visit(node.init);
        return this.#visit(node.id);
      }
      case 'Property':
      case 'MethodDefinition':
      case 'PropertyDefinition':
        if (node.computed) this.#visit(node.key);
        return this.#visit(node.value);
      case 'LabeledStatement':
        return this.#visit(node.body);
      case 'IfStatement':
        this.#conditions++;
        this.#visit(node.test);
        this.#conditions--;
        this.#visit(node.consequent);
        return this.#visit(node.alternate);
      case 'SwitchStatement':
        this.#visit(node.discriminant);
        return this.#within(node.cases.flatMap(({consequent}) => consequent).flatMap(declaredBy), node.cases);
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
      case 'FunctionDeclaration': {
        const own = [node.id, ...node.params].flatMap(declaredBy);
        if (node.type !== 'ArrowFunctionExpression') own.push('arguments', ...(node === this.root ? [] : ['this']));
        this.#within(own, node.params);
        return this.#within([...own, ...hoistedFrom(node.body)], [node.body]);
      }
      default:
        return this.#within(localsOf(node), childrenOf(node));
    }
  }

  #within(locals: string[], nodes: AnyNode[]): void {
    this.#locals.push(locals);
    for (const node of nodes) this.#visit(node);
    this.#locals.pop();
  }

  #note(path: string[], isIndexed: boolean): void {
    if (this.#locals.some((locals) => locals.includes(path[0]))) return;
    const earlier = this.#found.get(path.join());
    this.#found.set(path.join(), {
      path,
      isIndexed: isIndexed || earlier?.isIndexed === true,
      isCondition: this.#conditions > 0 && earlier?.isCondition !== false,
    });
  }
}

function localsOf(node: AnyNode): string[] {
  switch (node.type) {
    case 'BlockStatement':
    case 'StaticBlock':
      return node.body.flatMap(declaredBy);
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
      return childrenOf(node).flatMap((child) => (child.type === 'VariableDeclaration' ? declaredBy(child) : []));
    case 'CatchClause':
      return declaredBy(node.param);
    case 'ClassDeclaration':
    case 'ClassExpression':
      return declaredBy(node.id);
    case 'ClassBody':
      return ['this'];
    default:
      return [];
  }
}
