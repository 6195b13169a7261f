interface ImportMetaEnv {
  /** The gateway's URL, for a console that is hosted apart from it. */
  readonly VITE_API_BASE_URL?: string;
}
