// Cards, identities and the other parts of the entries' views.

type ItemKind = "card" | "identity" | "ssh-key";
interface Trait {
  item_type: ItemKind;
  hint: string;
}
/** A box of a form. `field` names the custom field that holds it, if one does. */
interface Part {
  key: string;
  label: string;
  field: string;
  secret: boolean;
}
interface KindForm {
  kind: ItemKind;
  parts: Part[];
  hint: string;
  expiry?: string;
}
interface Entry {
  form?: KindForm;
}
interface EntryDraft {
  form?: KindForm;
}
interface Settings {
  two_factor: boolean;
}
interface Arrival extends Pick<Row, "type" | "title" | "username" | "category" | "has_totp" | "deleted"> {
  item_type?: ItemKind;
  completes?: boolean;
}
interface Imported {
  entries?: Arrival[];
}
interface RestoreState {
  consent: string;
  connecting: boolean;
  problem: Problem | null;
  vaults: string[];
}
