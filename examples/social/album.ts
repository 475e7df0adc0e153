import { EventEmitter, once } from "node:events";
import { createWriteStream, mkdtempSync } from "node:fs";
import { rename, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";

export interface Photo {
  id: number;
  owner: string;
  caption: string;
}

/** The photos: their records in memory, and their bytes in a temporary folder. */
export class Album {
  readonly folder: string = mkdtempSync(join(tmpdir(), "social-"));
  readonly photos: Photo[] = [];
  readonly #news = new EventEmitter().setMaxListeners(0);
  #lastPublished: Promise<unknown> = Promise.resolve();

  /** How much of a draft has arrived. The file itself says, so a part that broke off counts as far as it got. */
  received(draft: string): Promise<number> {
    return stat(join(this.folder, draft)).then(
      ({ size }) => size,
      () => 0,
    );
  }

  append(draft: string, bytes: Readable): Promise<void> {
    return pipeline(bytes, createWriteStream(join(this.folder, draft), { flags: "a" }));
  }

  /** Photos are numbered in order, so they are published one at a time. */
  publish(draft: string, owner: string, caption: string): Promise<Photo> {
    const published = this.#lastPublished.then(async () => {
      const photo = { id: this.photos.length + 1, owner, caption };
      await rename(join(this.folder, draft), join(this.folder, `${photo.id}`));
      this.photos.push(photo);
      this.#news.emit("photo");
      return photo;
    });
    this.#lastPublished = published.catch(() => {});
    return published;
  }

  /** The photos after this one, and then each new one, until the signal fires. */
  async *follow(lastId: number, signal: AbortSignal): AsyncGenerator<Photo> {
    for (let index = lastId; ; index++) {
      while (index >= this.photos.length) await once(this.#news, "photo", { signal });
      yield this.photos[index] as Photo;
    }
  }

  remove(): Promise<void> {
    return rm(this.folder, { recursive: true });
  }
}
