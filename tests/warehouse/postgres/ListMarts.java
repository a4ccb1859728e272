import java.sql.DriverManager;
import java.util.Arrays;

/** Asks the JDBC driver what a BI tool asks. Arguments: URL, user, password. */
class ListMarts {
    public static void main(String[] arguments) throws Exception {
        try (var connection = DriverManager.getConnection(arguments[0], arguments[1], arguments[2])) {
            var tables = connection.getMetaData().getTables(null, "public", "%", new String[] {"TABLE"});
            while (tables.next()) {
                System.out.println("table " + tables.getString("TABLE_NAME"));
            }
            var columns = connection.getMetaData().getColumns(null, "public", "monthly", "value");
            while (columns.next()) {
                System.out.println("column " + columns.getString("TYPE_NAME") + " " + columns.getString("REMARKS"));
            }
            var rows = connection.createStatement().executeQuery("select issued, members from forecasts where lead = 3");
            while (rows.next()) {
                System.out.println("row " + rows.getDate(1) + " " + Arrays.toString((Object[]) rows.getArray(2).getArray()));
            }
        }
    }
}
