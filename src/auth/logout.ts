import type { Logout, Session } from "./scheme.js";

export interface LogoutReport extends Logout {
  /** Says what happened to the token. */
  readonly message: string;
}

/** Forgets an upstream's stored token, and revokes it if the provider allows that. */
export async function logOut(name: string, session: Session): Promise<LogoutReport> {
  const result = await session.logout();
  if (!result.hadToken) return { ...result, message: `"${name}" has no stored token.` };
  if (result.keptFor) {
    const message = `"${name}" no longer uses the login of ${result.keptFor}. That config keeps it.`;
    return { ...result, message };
  }
  const fate = result.wasRevoked
    ? "The provider has revoked it."
    : "It stays valid until you revoke it at the provider.";
  return { ...result, message: `Forgot the token of "${name}". ${fate}` };
}
