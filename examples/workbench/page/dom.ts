// Builds the page. Strings become text nodes and nothing is ever parsed, so a guest's text cannot become markup.

type Child = Node | string | false | undefined;
type Tag = keyof HTMLElementTagNameMap;
type Properties<Name extends Tag> = Partial<Omit<HTMLElementTagNameMap[Name], "innerHTML" | "outerHTML">>;

export function h<Name extends Tag>(
  tag: Name,
  properties: Properties<Name> | string = {},
  ...children: Child[]
): HTMLElementTagNameMap[Name] {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === "string" ? { className: properties } : properties);
  element.append(...children.filter((child): child is Node | string => Boolean(child)));
  return element;
}

export function svg(tag: string, attributes: Record<string, string>, ...children: Node[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** A drawing that stretches to fill its box. */
export function plot(width: number, height: number, label: string, ...paths: Node[]): SVGElement {
  const viewBox = `0 0 ${width} ${height}`;
  return svg(
    "svg",
    { viewBox, preserveAspectRatio: "none", class: "plot", role: "img", "aria-label": label },
    ...paths,
  );
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

// These two leave alone what is already right, so that a still machine causes no painting.

export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function setAttribute(element: Element, name: string, value: string): void {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

/** Makes a group one stop for the Tab key, with the arrow keys moving inside it. */
export function moveWithArrows(group: HTMLElement, selector: string): void {
  const items = (): HTMLElement[] =>
    [...group.querySelectorAll<HTMLElement>(selector)].filter((item) => item.checkVisibility());
  group.addEventListener("focusin", ({ target }) => {
    if (!(target as HTMLElement).matches(selector)) return;
    for (const item of group.querySelectorAll<HTMLElement>(selector)) item.tabIndex = item === target ? 0 : -1;
  });
  group.addEventListener("keydown", (event) => {
    const all = items();
    const at = all.indexOf(event.target as HTMLElement);
    const moves = { ArrowLeft: at - 1, ArrowUp: at - 1, ArrowRight: at + 1, ArrowDown: at + 1, Home: 0, End: -1 };
    if (at < 0 || !(event.key in moves)) return;
    event.preventDefault();
    all.at(moves[event.key as keyof typeof moves] % all.length)?.focus();
  });
}
