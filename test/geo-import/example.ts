/** The same sources in both languages: stations, their readings and fuel in a database, and elevation in a file. */
export function sourceFiles({ url, user }: { url: string; user: string }, password: string, dem: string) {
  const xml = `<root><sources>
  <databases><database name="fires">
    <access url="jdbc:${url}" user="${user}" password="${password.replace("&", "&amp;").replace("<", "&lt;")}" driver="org.postgresql.Driver"/>
    <dimensions>
      <dimension name="stationid" type="Integer" sample="false" table="stations" column="id"/>
      <dimension name="obsdate" type="Date" sample="true" resolution="86400" start="2014/08/01" end="2015/08/01"/>
    </dimensions>
    <mappingsets><mappingset name="observation" table="readings">
      <dimension ref="stationid" column="station"/> <dimension ref="obsdate" column="day"/>
      <mapping name="temperature" type="FixedPrecision" precision="5" scale="2" column="temp"/>
    </mappingset>
    <mappingset name="station" table="stations">
      <dimension ref="stationid" column="id"/>
      <mapping type="CString" column="name"/>
      <mapping name="location" type="Point2D" precision="9" resolution="0.5" column="geom"/>
    </mappingset></mappingsets>
  </database></databases>
  <files><file path="${dem}" filetype="geotiff">
    <dimensions><dimension name="cell" type="Point2D" sample="true" resolution="200" start="500000 4700000" end="500600 4700400"/></dimensions>
    <mappingsets><mappingset>
      <dimension ref="cell"/> <mapping name="elevation" type="FixedPrecision" precision="6" scale="1"/>
    </mappingset></mappingsets>
  </file></files>
</sources>
<constants><constant name="idw_radius" value="50000"/></constants></root>
`;
  const yaml = `sources:
  databases:
    - name: fires
      access:
        url: ${url}
        user: ${user}
        password: ${password}
      dimensions:
        - { name: stationid, type: Integer, table: stations, column: id }
        - { name: obsdate, type: Date, start: 2014-08-01, end: 2015-08-01, resolution: 86400 }
      mappingsets:
        - name: observation
          table: readings
          dimensions: [{ ref: stationid, column: station }, { ref: obsdate, column: day }]
          mappings: [{ name: temperature, type: FixedPrecision, precision: 5, scale: 2, column: temp }]
        - name: station
          table: stations
          dimensions: [{ ref: stationid }]
          mappings:
            - { name: name, type: CString }
            - { name: location, type: Point2D, precision: 9, resolution: 0.5, column: geom }
  files:
    - path: ${dem}
      dimensions: [{ name: cell, type: Point2D, start: 500000 4700000, end: 500600 4700400, resolution: 200 }]
      mappingsets:
        - dimensions: [{ ref: cell }]
          mappings: [{ name: elevation, type: FixedPrecision, precision: 6, scale: 1 }]
constants:
  idw_radius: 50000
`;
  return { xml, yaml };
}
