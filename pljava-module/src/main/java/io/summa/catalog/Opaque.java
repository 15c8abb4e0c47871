package io.summa.catalog;

import com.google.gson.JsonElement;

/** A value that Java only carries from one SQL function to another. */
public final class Opaque {
  private final JsonElement json;

  Opaque(JsonElement json) {
    this.json = json;
  }

  JsonElement json() {
    return json;
  }
}
