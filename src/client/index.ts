export type { BackendBinding, GatehouseBinding, Grant, Verdict, Verifier } from "./binding.ts";
export { type Client, type ClientOptions, createClient, GatehouseError } from "./client.ts";
export { type CheckOptions, checkAccess } from "./guard.ts";
export { createVerifier, type VerifierOptions } from "./http-verifier.ts";
export { type LifecycleEvent, verifyLifecycleEvent } from "./lifecycle.ts";
export type { ErrorCode, FieldError, Input, Item, Output, Page, Route } from "./operations.ts";
export { createSignIn, type SignIn, type SignInOptions } from "./sign-in.ts";
