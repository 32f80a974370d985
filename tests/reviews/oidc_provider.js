// @ts-check
// A certified OpenID provider on loopback: node oidc_provider.js PORT PEOPLE.json
// Its login form takes any password. The file, which maps logins to claims, is read each time.
import { readFileSync } from "node:fs";
import Provider from "oidc-provider";

const [port, people] = process.argv.slice(2);

const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "hydroqc", client_secret: "shared secret", redirect_uris: ["http://testserver/sso/callback/"] }],
  claims: { profile: ["name", "preferred_username", "groups"], email: ["email", "email_verified"] },
  findAccount: (_, id) => ({
    accountId: id,
    claims: () => ({ sub: id, ...JSON.parse(readFileSync(people, "utf8"))[id] }),
  }),
});
provider.listen(Number(port), "127.0.0.1", () => console.log("listening"));
