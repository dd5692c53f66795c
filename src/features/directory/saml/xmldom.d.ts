// As much of @xmldom/xmldom as is used here. Its own types would put the browser's globals over the Worker's.

export interface XmlElement {
  localName: string;
  textContent: string | null;
  attributes: ArrayLike<unknown>;
  childNodes: ArrayLike<XmlElement>;
  getAttribute(name: string): string | null;
  getElementsByTagNameNS(namespace: string, name: string): ArrayLike<XmlElement>;
}

export class DOMParser {
  constructor(options: { errorHandler(): void });
  parseFromString(text: string, type: "text/xml"): { documentElement: XmlElement | null };
}
