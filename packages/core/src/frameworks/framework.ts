/** How one framework's usual build becomes a bundle. All paths start at the project's folder. */
export interface Framework {
  readonly name: string;
  /** A project that lists this package uses the framework. */
  readonly package: string;
  /** Undefined where there is no build that Node can serve. */
  findBuild(folder: string): FrameworkBuild | undefined;
  /** What to do then. */
  readonly howToBuild: string;
}

export interface FrameworkBuild {
  readonly main: string;
  /** What ships in place of the project's folder. A folder that does not exist is passed over. */
  readonly folders?: readonly { readonly from: string; readonly to?: string }[];
  /** True where those folders hold every package that they need. */
  readonly isSelfContained?: boolean;
  /** The server's working folder, if it changes to one: `include` is put there. */
  readonly home?: string;
  readonly env?: Readonly<Record<string, string>>;
  /** Where the server looks for its address, if not in `HOST`. */
  readonly hostVariable?: string;
}
