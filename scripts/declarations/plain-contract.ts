// An inferred type has no name, so its declaration spells out every field.
import type { Contract } from "../../src/client/contract.ts";

type Plain<Type> = Type extends object ? { [Key in keyof Type]: Plain<Type[Key]> } : Type;

declare function plain(): Plain<Contract>;

export const contract = plain();
