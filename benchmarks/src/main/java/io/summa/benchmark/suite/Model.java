package io.summa.benchmark.suite;

import java.util.List;
import java.util.stream.Collectors;

/** The three query models of "Sharing Computations for User-Defined Aggregate Functions". */
record Model(String name, String template, List<String> measures) {
  static final Model WHOLE =
      new Model("Ungrouped", "SELECT %s FROM traffic", List.of("internet_traffic"));
  static final Model BY_SQUARE =
      new Model(
          "10,000 groups",
          "SELECT square_id, %s FROM traffic GROUP BY square_id ORDER BY square_id LIMIT 20",
          List.of("internet_traffic"));
  static final Model STAR_JOIN =
      new Model(
          "A join of five tables",
          """
          SELECT i_item_id, %s FROM store_sales, customer_demographics, date_dim, item, promotion
          WHERE ss_sold_date_sk = d_date_sk AND ss_item_sk = i_item_sk AND ss_cdemo_sk = cd_demo_sk
            AND ss_promo_sk = p_promo_sk AND cd_gender = 'M' AND cd_marital_status = 'S'
            AND cd_education_status = 'College' AND (p_channel_email = 'N' OR p_channel_event = 'N') AND d_year = 2000
          GROUP BY i_item_id ORDER BY i_item_id LIMIT 100
          """,
          List.of("ss_quantity", "ss_list_price", "ss_coupon_amt", "ss_sales_price"));

  /** The query for a call in which {@code @} stands for the measure. */
  String query(String call) {
    return template.formatted(
        measures.stream().map(m -> call.replace("@", m)).collect(Collectors.joining(", ")));
  }
}
