<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.summa</groupId>
    <artifactId>summa</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>pljava-module</artifactId>
  <description>The jar that both hosts run</description>

  <dependencies>
    <dependency>
      <groupId>com.google.code.gson</groupId>
      <artifactId>gson</artifactId>
    </dependency>
    <dependency>
      <groupId>org.apache.commons</groupId>
      <artifactId>commons-math3</artifactId>
    </dependency>
    <dependency>
      <groupId>com.github.jsqlparser</groupId>
      <artifactId>jsqlparser</artifactId>
    </dependency>
    <dependency>
      <groupId>org.jspecify</groupId>
      <artifactId>jspecify</artifactId>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>net.jqwik</groupId>
      <artifactId>jqwik</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <finalName>summa</finalName>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifest>
              <mainClass>io.summa.host.ProcessHost</mainClass>
              <addDefaultImplementationEntries>true</addDefaultImplementationEntries>
            </manifest>
          </archive>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>shade</goal>
            </goals>
            <configuration>
              <createDependencyReducedPom>false</createDependencyReducedPom>
              <minimizeJar>true</minimizeJar>
              <!-- Each of these needs a folder in META-INF/licenses, named as its relocated package is. -->
              <artifactSet>
                <includes>
                  <include>com.google.code.gson:gson</include>
                  <include>org.apache.commons:commons-math3</include>
                  <include>com.github.jsqlparser:jsqlparser</include>
                </includes>
              </artifactSet>
              <!-- Under PL/Java the jar is on the server's class path, where it would shadow other code's libraries. -->
              <relocations>
                <relocation>
                  <pattern>com.google.gson</pattern>
                  <shadedPattern>io.summa.shaded.gson</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>org.apache.commons.math3</pattern>
                  <shadedPattern>io.summa.shaded.math3</shadedPattern>
                </relocation>
                <!-- Outside io.summa, whose classes the installer archives for every connection to map. -->
                <relocation>
                  <pattern>net.sf.jsqlparser</pattern>
                  <shadedPattern>summa.shaded.jsqlparser</shadedPattern>
                </relocation>
                <!-- PL/Java's policy forbids reading this property, so JSqlParser reads one that it allows. The value
                     bears only on quoted names, and JSqlParser is given none. -->
                <relocation>
                  <pattern>^SPLIT_NAMES_ON_DELIMITER$</pattern>
                  <shadedPattern>java.version</shadedPattern>
                  <rawString>true</rawString>
                </relocation>
                <!-- Only Commons Math's artifact has these files. The others' are in src/main/resources. -->
                <relocation>
                  <pattern>^META-INF/(LICENSE|NOTICE)</pattern>
                  <shadedPattern>META-INF/licenses/math3/$1</shadedPattern>
                  <rawString>true</rawString>
                </relocation>
              </relocations>
              <filters>
                <filter>
                  <artifact>com.google.code.gson:gson</artifact>
                  <includes>
                    <include>com/**</include>
                  </includes>
                </filter>
                <filter>
                  <artifact>org.apache.commons:commons-math3</artifact>
                  <excludes>
                    <exclude>META-INF/MANIFEST.MF</exclude>
                  </excludes>
                </filter>
                <filter>
                  <artifact>com.github.jsqlparser:jsqlparser</artifact>
                  <excludes>
                    <exclude>META-INF/**</exclude>
                    <exclude>module-info.class</exclude>
                    <exclude>rr/**</exclude>
                  </excludes>
                </filter>
              </filters>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
