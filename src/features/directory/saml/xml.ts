import { DOMParser, type XmlElement } from "@xmldom/xmldom";

export type { XmlElement };

/** The root, or nothing where the text is not well-formed. SAML has no use for a DOCTYPE. */
export function parseXml(text: string): XmlElement | undefined {
  if (/<!(?:DOCTYPE|ENTITY)/i.test(text)) return undefined;
  let isSound = true;
  try {
    const parser = new DOMParser({ errorHandler: () => (isSound = false) });
    const root = parser.parseFromString(text, "text/xml").documentElement;
    return (isSound && root) || undefined;
  } catch {
    return undefined;
  }
}

/** The elements at a path of local names, such as `Subject/NameID`. */
export function at(element: XmlElement | undefined, path: string): XmlElement[] {
  return path
    .split("/")
    .reduce(
      (parents, name) =>
        parents.flatMap((parent) =>
          Array.from(parent.childNodes).filter(({ localName }) => localName === name),
        ),
      element ? [element] : [],
    );
}

export function anywhere(element: XmlElement, name: string): XmlElement[] {
  return Array.from(element.getElementsByTagNameNS("*", name));
}

export function textOf(element: XmlElement | undefined): string | undefined {
  return element?.textContent?.trim() || undefined;
}

export function attributeOf(element: XmlElement | undefined, name: string): string | undefined {
  return element?.getAttribute(name)?.trim() || undefined;
}
