import { publicApi, signIn } from "../../api/session";
import { reworded } from "../../api/transport";
import { EmailInput, Input, NameAndSlug, NewPassword } from "../../ui/Fields";
import { Form, type Values } from "../../ui/Form";
import { Entry } from "./Entry";

const wrongToken = reworded("BOOTSTRAP_CLOSED", "token", "that is not the server’s BOOTSTRAP_TOKEN");

export function FirstRun({ needsToken }: { needsToken: boolean }) {
  const bootstrap = ({ text }: Values) =>
    signIn(
      publicApi.POST("/auth/bootstrap", {
        params: { header: needsToken ? { "X-Bootstrap-Token": text("token") } : {} },
        body: {
          tenant_name: text("tenant_name"),
          tenant_slug: text("tenant_slug"),
          email: text("email"),
          password: text("password"),
        },
      }),
    );
  return (
    <Entry
      title="Set up Partywall"
      lead="Create the first tenant and your own account. You will own the tenant and run the platform."
    >
      <Form submit="Create tenant and account" run={needsToken ? (values) => bootstrap(values).catch(wrongToken) : bootstrap}>
        <NameAndSlug prefix="tenant_" label="Tenant name" />
        <EmailInput autoComplete="username" />
        <NewPassword />
        {needsToken && (
          <Input name="token" label="Bootstrap token" type="password" hint="The server’s BOOTSTRAP_TOKEN setting." />
        )}
      </Form>
    </Entry>
  );
}
