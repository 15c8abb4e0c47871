package io.summa.error;

/** The SQLSTATEs that summa raises, under PostgreSQL's names for them. */
public enum SqlState {
  FEATURE_NOT_SUPPORTED("0A000"),
  INVALID_PARAMETER_VALUE("22023"),
  SYNTAX_ERROR("42601"),
  UNDEFINED_COLUMN("42703"),
  GROUPING_ERROR("42803"),
  DATATYPE_MISMATCH("42804"),
  UNDEFINED_OBJECT("42704"),
  UNDEFINED_FUNCTION("42883"),
  DUPLICATE_FUNCTION("42723"),
  INVALID_FUNCTION_DEFINITION("42P13"),
  PROGRAM_LIMIT_EXCEEDED("54000"),
  STATEMENT_TOO_COMPLEX("54001"),
  OBJECT_NOT_IN_PREREQUISITE_STATE("55000"),
  INTERNAL_ERROR("XX000");

  private final String code;

  SqlState(String code) {
    this.code = code;
  }

  public String code() {
    return code;
  }
}
