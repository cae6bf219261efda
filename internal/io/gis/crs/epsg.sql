-- Writes epsg.txt from PROJ's copy of the EPSG dataset and of ESRI's systems, whose codes get an E:
--
--     sqlite3 /usr/share/proj/proj.db < epsg.sql > epsg.txt
.mode list
SELECT '# Derived by epsg.sql from the EPSG Geodetic Parameter Dataset ' || value || ', owned by IOGP (https://epsg.org/terms-of-use.html),'
FROM metadata WHERE key = 'EPSG.VERSION';
SELECT '# and from Esri''s projection engine database for ' || value || ' (Apache License 2.0).' FROM metadata WHERE key = 'ESRI.VERSION';

CREATE TEMP TABLE authority AS SELECT 'EPSG' name, '' mark UNION SELECT 'ESRI', 'E';
CREATE TEMP VIEW unit AS SELECT code, type, conv_factor FROM unit_of_measure WHERE auth_name IN ('EPSG', 'ESRI');
CREATE TEMP VIEW first_axis AS SELECT coordinate_system_auth_name auth, coordinate_system_code system, uom_code, conv_factor
  FROM axis JOIN unit ON unit.code = uom_code WHERE coordinate_system_order = 1;

-- Ucode|metres a unit of length
SELECT 'U' || code, printf('%.15g', conv_factor) FROM unit_of_measure WHERE auth_name = 'EPSG' AND type = 'length' ORDER BY code;

-- code|G|name|datum|ESRI's name for the datum|axis|inverse flattening|meridian|degrees a unit
SELECT mark || g.code, 'G', g.name, d.name,
  (SELECT min(alt_name) FROM alias_name WHERE table_name = 'geodetic_datum' AND auth_name = d.auth_name AND code = d.code AND source = 'ESRI'),
  printf('%.12g', e.semi_major_axis * (SELECT conv_factor FROM unit WHERE code = e.uom_code)),
  printf('%.12g', coalesce(e.inv_flattening, e.semi_major_axis / (e.semi_major_axis - e.semi_minor_axis), 0)),
  printf('%.9g', CASE m.uom_code WHEN 9105 THEN m.longitude * 0.9 WHEN 9110 THEN
    trunc(m.longitude) + trunc(round(mod(m.longitude, 1) * 100, 8)) / 60 + mod(round(m.longitude * 1e4, 6), 100) / 3600 ELSE m.longitude END),
  CASE (SELECT uom_code FROM first_axis WHERE auth = g.coordinate_system_auth_name AND system = g.coordinate_system_code) WHEN 9105 THEN 0.9 ELSE 1 END
FROM geodetic_crs g JOIN authority ON authority.name = g.auth_name
JOIN geodetic_datum d ON d.auth_name = g.datum_auth_name AND d.code = g.datum_code
JOIN ellipsoid e ON e.auth_name = d.ellipsoid_auth_name AND e.code = d.ellipsoid_code
JOIN prime_meridian m ON m.auth_name = d.prime_meridian_auth_name AND m.code = d.prime_meridian_code
WHERE e.celestial_body_code = 'EARTH' AND g.type LIKE 'geographic%' ORDER BY mark, g.code;

-- code|C|horizontal system|vertical system
SELECT code, 'C', horiz_crs_code, vertical_crs_code FROM compound_crs WHERE auth_name = 'EPSG' ORDER BY code;

-- code|V|metres a unit of height
SELECT mark || v.code, 'V', printf('%.15g', conv_factor) FROM vertical_crs v JOIN authority ON authority.name = v.auth_name
JOIN first_axis ON auth = v.coordinate_system_auth_name AND system = v.coordinate_system_code ORDER BY mark, v.code;

CREATE TEMP TABLE raw AS
  SELECT auth_name || code code, param1_code p, param1_value v, param1_uom_code u FROM conversion
  UNION ALL SELECT auth_name || code, param2_code, param2_value, param2_uom_code FROM conversion
  UNION ALL SELECT auth_name || code, param3_code, param3_value, param3_uom_code FROM conversion
  UNION ALL SELECT auth_name || code, param4_code, param4_value, param4_uom_code FROM conversion
  UNION ALL SELECT auth_name || code, param5_code, param5_value, param5_uom_code FROM conversion
  UNION ALL SELECT auth_name || code, param6_code, param6_value, param6_uom_code FROM conversion
  UNION ALL SELECT auth_name || code, param7_code, param7_value, param7_uom_code FROM conversion;
-- Unit 9110 packs degrees, minutes and seconds as DDD.MMSS.
CREATE TEMP TABLE parameter AS
  SELECT raw.code, p, printf('%.12g', CASE
    WHEN u = 9110 THEN trunc(v) + trunc(round(mod(v, 1) * 100, 8)) / 60 + mod(round(v * 1e4, 6), 100) / 3600
    WHEN type = 'angle' THEN degrees(v * conv_factor) ELSE v * conv_factor END) v
  FROM raw JOIN unit ON unit.code = u;
CREATE INDEX temp.by_code ON parameter (code);

-- code|P|name|geographic system|metres a unit|method|lat0|lon0|lat1|lat2|scale|x0|y0
SELECT mark || s.code, 'P', s.name, s.geodetic_crs_code,
  printf('%.15g', (SELECT conv_factor FROM first_axis WHERE auth = s.coordinate_system_auth_name AND system = s.coordinate_system_code)),
  CASE c.method_code WHEN 9807 THEN 'tmerc' WHEN 9801 THEN 'lcc' WHEN 9802 THEN 'lcc' ELSE c.method_name END,
  (SELECT v FROM parameter WHERE code = c.auth_name || c.code AND p IN (8801, 8811, 8821)),
  (SELECT v FROM parameter WHERE code = c.auth_name || c.code AND p IN (8802, 8812, 8822, 8833)),
  (SELECT v FROM parameter WHERE code = c.auth_name || c.code AND p IN (8823, 8832)),
  (SELECT v FROM parameter WHERE code = c.auth_name || c.code AND p = 8824),
  (SELECT v FROM parameter WHERE code = c.auth_name || c.code AND p IN (8805, 8815, 8819)),
  (SELECT v FROM parameter WHERE code = c.auth_name || c.code AND p IN (8806, 8816, 8826)),
  (SELECT v FROM parameter WHERE code = c.auth_name || c.code AND p IN (8807, 8817, 8827))
FROM projected_crs s JOIN authority ON authority.name = s.auth_name
JOIN conversion c ON c.auth_name = s.conversion_auth_name AND c.code = s.conversion_code ORDER BY mark, s.code;

-- code|W|WKT, for the systems that have no other definition
SELECT 'E' || code, 'W', text_definition FROM projected_crs WHERE auth_name = 'ESRI' AND text_definition IS NOT NULL ORDER BY code;
