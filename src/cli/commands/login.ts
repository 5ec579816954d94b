import type { Interaction } from "../../auth/consent/consent.js";
import type { CredentialSource } from "../../auth/credential-source.js";
import { OAuth1Session } from "../../auth/oauth1/session.js";
import type { LoginState, Session, TokenRequest } from "../../auth/scheme.js";
import type { TokenStore } from "../../auth/store/store.js";
import type { Upstream } from "../../config/types.js";
import { tokenTransaction } from "../../diagnosis/own-transaction.js";
import { diagnose } from "../../diagnosis/refusal/diagnose.js";
import { isVague } from "../../diagnosis/refusal/finding.js";
import type { Diagnosis } from "../../traffic/record-types.js";
import { oauth1Of, upstreamFrom } from "../arguments/config-source.js";
import { defineCommand, text, texts, UPSTREAM } from "../arguments/options.js";
import type { Flags } from "../arguments/settings-flags.js";
import { withCredentials } from "../credentials.js";
import { reportFailure } from "../failure.js";
import { formatTable, note, print } from "../output.js";
import { UsageError } from "../usage-error.js";

interface LoginFlags {
  readonly upstream: string;
  readonly browser: boolean;
  readonly from?: string | undefined;
  readonly "add-scope"?: string[] | undefined;
  readonly force?: boolean | undefined;
}

export const loginCommand = defineCommand({
  command: "login <upstream>",
  describe: "Get a token from the provider, and store it",
  builder: (yargs) =>
    yargs
      .positional("upstream", UPSTREAM)
      .option("browser", {
        type: "boolean",
        default: true,
        describe: "--no-browser only prints the URL",
      })
      .option("add-scope", {
        ...texts("Ask for this scope, besides the login's"),
        conflicts: "from",
      })
      .option("from", text("Exchange this upstream's OAuth 1 token, with no browser"))
      .option("force", {
        type: "boolean",
        describe: "With --from: end the token of an earlier exchange",
      }),
  async handler(flags) {
    await logIn(flags);
  },
});

/** Logs in and prints the result. Returns whether it succeeded, and sets the exit code if not. */
export async function logIn(flags: LoginFlags & Flags): Promise<boolean> {
  const upstream = upstreamFrom(flags);
  let diagnosis: Diagnosis | undefined;
  const onTokenRequest = (_: Upstream, made: TokenRequest): void => {
    diagnosis = diagnose(tokenTransaction(upstream, made));
  };
  const getToken = async (source: CredentialSource): Promise<LoginState> => {
    const session = source.sessionOf(upstream);
    // A damaged store should show before the user has gone through the consent page, not after.
    source.store.get(upstream);
    if (flags.from === undefined) await logInWithUser(session, flags);
    else
      await exchange(
        session,
        upstreamFrom({ ...flags, upstream: flags.from }),
        source.store,
        flags,
      );
    return session.state();
  };
  try {
    report(upstream, await withCredentials(getToken, { onTokenRequest }));
    return true;
  } catch (error) {
    process.exitCode = reportFailure(error);
    // For a vague cause the advice is doctor, which needs a token.
    if (diagnosis && !isVague(diagnosis.cause)) note(diagnosis.message);
    return false;
  }
}

async function logInWithUser(session: Session, flags: LoginFlags): Promise<void> {
  const { withTerminal } = await import("../terminal.js");
  await withTerminal((terminal) => {
    const interaction: Interaction = {
      showUrl: (url, userCode) =>
        print(`Approve the login at:\n  ${url}${userCode ? `\nThe code is ${userCode}` : ""}`),
      openBrowser: flags.browser ? undefined : false,
      showNote: print,
      ask: (question) => terminal.ask(question),
    };
    return session.login(interaction, flags["add-scope"]?.join(" "));
  });
}

async function exchange(
  session: Session,
  old: Upstream,
  store: TokenStore,
  { upstream, force = false }: LoginFlags,
): Promise<void> {
  const settings = oauth1Of(
    old,
    "no OAuth 1 token to exchange. The form is: countersign login NEW --from OLD",
  );
  // The new upstream may have taken over the name that the old one's token is stored under.
  const formerly = { ...old, name: upstream };
  const owner = store.get(old) === undefined && store.get(formerly) ? formerly : old;
  const { token, tokenSecret = "" } = new OAuth1Session(owner, settings, store).signing();
  if (!token)
    throw new UsageError(
      `"${old.name}" has no OAuth 1 token to exchange. Set its token and tokenSecret.`,
    );
  await session.exchange({ token, tokenSecret }, force);
  note(`"${upstream}" replaces only this OAuth 1 token. To choose other tokens, set app.token.`);
}

function report({ name }: Upstream, { state, extra }: LoginState): void {
  print(`Logged in to "${name}".`);
  if (extra) print(formatTable(Object.entries(extra), "  "));
  if (state === "configured")
    note("The token in the config wins over this one. Remove it there to use this.");
}
