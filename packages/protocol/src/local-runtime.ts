import * as z from "zod";

/** In the user's state folder. Each runtime announces itself there, in a file named by its port. */
export const ANNOUNCEMENTS_FOLDER = "runtimes";

export const announcement = z.object({
  url: z.url(),
  pid: z.int().positive(),
  /** Absent where the runtime took its token from the environment, or needs none. */
  tokenFile: z.string().optional(),
});

export type Announcement = z.infer<typeof announcement>;
