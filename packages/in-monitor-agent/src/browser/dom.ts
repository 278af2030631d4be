// The few parts of the DOM that the page uses. TypeScript's "dom" library would leak into every other package.
interface DomText {
  data: string;
}

interface DomElement {
  readonly namespaceURI: string;
  readonly id: string;
  readonly value: string;
  readonly checked: boolean;
  readonly childNodes: ArrayLike<DomNode>;
  setAttribute(name: string, value: string): void;
  removeAttribute(name: string): void;
  insertBefore(node: DomNode, next: DomNode | null): void;
  removeChild(node: DomNode): void;
  addEventListener(type: 'input', listener: (event: { target: DomElement }) => void): void;
}

type DomNode = DomElement | DomText;

interface DomDocument {
  title: string;
  getElementById(id: string): DomElement;
  createElementNS(namespace: string, tag: string): DomElement;
  createTextNode(text: string): DomText;
}

export const { document } = globalThis as unknown as { document: DomDocument };

type Attributes = Readonly<Record<string, string | number | undefined>>;

/** A description of an element. Strings among its children only ever become text nodes. */
export interface View {
  readonly tag: string;
  readonly attributes: Attributes;
  readonly children: readonly (View | string)[];
}

export type Child = View | string | false | undefined | readonly View[];

const SVG = 'http://www.w3.org/2000/svg';

/** A string in place of the attributes is the class. An `id` keeps an element's state when its neighbours change. */
export function h(tag: string, attributes: Attributes | string, ...children: Child[]): View {
  return {
    tag,
    attributes: typeof attributes === 'string' ? { class: attributes || undefined } : attributes,
    children: children.flatMap((child) => child || []),
  };
}

const shown = new WeakMap<DomNode, View>();

function identityOf(view: View | string | undefined): string {
  return typeof view === 'object' ? `${view.tag}#${view.attributes.id ?? ''}` : 'text';
}

function create(parent: DomElement, view: View | string): DomNode {
  if (typeof view === 'string') return document.createTextNode(view);
  return document.createElementNS(view.tag === 'svg' ? SVG : parent.namespaceURI, view.tag);
}

function update(element: DomElement, view: View): void {
  const before = shown.get(element)?.attributes ?? {};
  for (const name of Object.keys({ ...before, ...view.attributes })) {
    const value = view.attributes[name];
    if (value === before[name]) continue;
    if (value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  shown.set(element, view);
  patch(element, view.children);
}

/** Changes only what differs, so that focus, selected text and opened rows survive each refresh. */
export function patch(parent: DomElement, views: readonly (View | string)[]): void {
  const spare = new Map<string, DomNode[]>();
  for (const node of Array.from(parent.childNodes)) {
    const identity = identityOf(shown.get(node));
    spare.set(identity, [...(spare.get(identity) ?? []), node]);
  }
  const nodes = views.map((view) => spare.get(identityOf(view))?.shift() ?? create(parent, view));
  for (const node of [...spare.values()].flat()) parent.removeChild(node);
  nodes.forEach((node, index) => {
    const view = views[index]!;
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null);
    if (typeof view !== 'string') update(node as DomElement, view);
    else if ((node as DomText).data !== view) (node as DomText).data = view;
  });
}
