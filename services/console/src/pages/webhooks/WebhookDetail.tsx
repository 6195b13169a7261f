export function WebhookDetail({ id }: { id: string }) {
  return id;
}
