// What a form holds, and what of that was changed.

/** By the names of the fields. Those are the API's own, so that its errors find their place. */
export interface Values {
  text(name: string): string;
  /** Null where the field is blank. */
  number(name: string): number | null;
  flag(name: string): boolean;
  file(name: string): File | undefined;
  all(name: string): string[];
  /** A list as it was typed, in one item. The API parts it, since a comma may belong to a name. */
  list(name: string): string[];
  set(name: string, text: string): void;
  /** Whether the field, or one under its name, differs from what the form was filled with. */
  changed(name: string): boolean;
  /** The part of a body whose fields were changed. The rest may be out of date, and would undo someone's change. */
  edits<Body extends object>(body: Body, prefix?: string): Partial<Body>;
  /** The ticks that were added and removed, applied to the list as it is by now. Undefined where there are none. */
  ticks(name: string, present: string[]): string[] | undefined;
}

type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

const controlsIn = (parent: ParentNode) => [...parent.querySelectorAll<Control>("input, select, textarea")];

function isChanged(control: Control): boolean {
  if (control instanceof HTMLSelectElement)
    return (
      control.selectedIndex !==
      Math.max(
        0,
        [...control.options].findIndex((option) => option.defaultSelected),
      )
    );
  if (control instanceof HTMLInputElement && /checkbox|radio/.test(control.type))
    return control.checked !== control.defaultChecked;
  return control.value !== control.defaultValue;
}

export function valuesOf(form: HTMLFormElement): Values {
  const data = new FormData(form);
  const touched = controlsIn(form).filter(isChanged);
  const text = (name: string) => String(data.get(name) ?? "");
  const all = (name: string) => data.getAll(name).map(String);
  const changed = (name: string) => touched.some((control) => `${control.name}.`.startsWith(`${name}.`));
  return {
    text,
    all,
    changed,
    number: (name) => (text(name).trim() ? Number(text(name)) : null),
    flag: (name) => data.has(name),
    file: (name) =>
      data.getAll(name).find((value): value is File => value instanceof File && value.name !== ""),
    list: (name) => (text(name).trim() ? [text(name)] : []),
    set(name, value) {
      Object.assign(form.elements.namedItem(name) ?? {}, { value });
    },
    edits: (body, prefix = "") =>
      Object.fromEntries(Object.entries(body).filter(([name]) => changed(prefix + name))) as Partial<
        typeof body
      >,
    ticks(name, present) {
      const toggled = touched.filter((control) => control.name === name).map(({ value }) => value);
      if (toggled.length === 0) return undefined;
      const kept = present.filter((value) => !toggled.includes(value));
      return [...kept, ...all(name).filter((value) => toggled.includes(value))];
    },
  };
}

/** Something on the page would be lost with it. */
export function hasUnsavedWork(): boolean {
  const forms = [...document.querySelectorAll(".shell form")];
  return document.querySelector("dialog") !== null || forms.flatMap(controlsIn).some(isChanged);
}
