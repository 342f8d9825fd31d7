// Written by `shoal types`. Run it again when a table's columns change.
import "shoal";

declare module "shoal" {
  interface LakeTables {
    sales: {
      day: Date;
      shop: string;
      product: string;
      price: number;
    };
  }
}
